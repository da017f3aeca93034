"""BLAST+'s own database files, read in place. See docs/blast-databases.md."""
