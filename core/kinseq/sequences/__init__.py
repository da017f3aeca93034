"""Alphabets, translation and reading files."""
