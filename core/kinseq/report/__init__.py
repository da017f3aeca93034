"""Search results in BLAST+'s output formats, and GFF3."""

from kinseq.report.formats import FORMATS, Format, Report
from kinseq.report.layout import Layout

__all__ = ["FORMATS", "Format", "Layout", "Report"]
