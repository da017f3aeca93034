"""Numbers and users' text, as BLAST+ prints them."""

import re

from kinseq.index.deflines import Defline
from kinseq.search.results import Hit, QueryResult
from kinseq.search.settings import Settings

NO_HITS = "No hits found"

# Whatever could end a line or a cell, steer a terminal, or make XML ill-formed.
_CONTROL = "[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"


def one_line(text: str) -> str:
    return text if text.isprintable() else re.sub(_CONTROL, " ", text)


def header(sequence: Hit | QueryResult | Defline) -> str:
    return one_line(f"{sequence.id} {sequence.title}" if sequence.title else sequence.id)


def shown_id(defline: Defline) -> str:
    """As FASTA and the pairwise report have it: with its tags only if it has no accession."""
    nameless = "||" in defline.seqid or defline.seqid == f"gi|{defline.gi}"
    return defline.seqid if nameless else defline.id


def title_text(defline: Defline) -> str:
    """BLAST+ counts the identifier as part of the title, unless it has parsed it."""
    return (one_line(defline.title) or "N/A") if defline.seqid else header(defline)


def xml_text(text: str) -> str:
    escaped = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return escaped.replace('"', "&quot;").replace("'", "&apos;")


def evalue_text(evalue: float, small: str = "%.2e") -> str:
    if evalue < 0.0009:
        return "0.0" if evalue < 1e-180 else small % evalue
    if evalue < 1:
        return f"{evalue:.3f}" if evalue < 0.1 else f"{evalue:.2f}"
    return f"{evalue:.1f}" if evalue < 10 else f"{evalue:.0f}"


def bits_text(bits: float) -> str:
    if bits > 99.9:
        return f"{bits:.3e}" if bits > 99999 else str(int(bits))
    return f"{bits:.1f}"


def percent(part: int, whole: int) -> int:
    """Rounded, except that only the whole is 100."""
    return 100 if part >= whole else min(99, int(100 * part / whole + 0.5))


def filter_text(settings: Settings) -> str:
    """BLAST's shorthand: L for low complexity, m for soft masking, F for neither."""
    return "L;" * bool(settings.dust or settings.seg) + "m;" * settings.soft_masking or "F"
