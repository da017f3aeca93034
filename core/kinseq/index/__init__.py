"""Sequence segments and their k-mer dictionaries."""
