"""Search results in BLAST+'s output formats, and GFF3."""

from kinseq.report.formats import FORMATS, Format, Report

__all__ = ["FORMATS", "Format", "Report"]
