"""Kinseq: BLAST-like sequence search."""

__version__ = "0.1.0"
