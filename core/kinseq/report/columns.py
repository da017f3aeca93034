"""The columns of the tabular formats, by BLAST+'s names.

A column is made for all of a query's rows at once, which keeps the loops out of Python.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from kinseq.errors import OptionError
from kinseq.report import aligned
from kinseq.report.context import Context
from kinseq.report.wording import bits_text, evalue_text, header, one_line, percent
from kinseq.search.results import Hit, Hsp, QueryResult

STANDARD = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_NOT_KNOWN = "N/A"


class Rows(NamedTuple):
    context: Context
    result: QueryResult
    hsps: list[Hsp]

    def cover(self, positions: int) -> int:
        return percent(positions, self.context.searched_length(self.result))


Values = Callable[[Rows], Iterable[object]]


class Column(NamedTuple):
    heading: str
    values: Values
    from_user: bool = False
    """Whether it holds users' text, which a format may have to escape."""
    template: str = "%s"


def _each(value: Callable[[Hsp], object]) -> Values:
    return lambda rows: map(value, rows.hsps)


def _field(name: str) -> Values:
    return _each(attrgetter(name))


def _per_query(value: Callable[[QueryResult], object]) -> Values:
    return lambda rows: [value(rows.result)] * len(rows.hsps)


def _per_hit(value: Callable[[Rows, Hit], object]) -> Values:
    return lambda rows: [
        cell for hit in rows.result.hits for cell in [value(rows, hit)] * len(hit.hsps)
    ]


def _subject_ids(rows: Rows) -> list[str]:
    return [one_line(hit.id) for hit in rows.result.hits for _ in hit.hsps]


def _frames(rows: Rows) -> list[tuple[int, int]]:
    if rows.context.program.name == "blastp":
        return [(1, 1)] * len(rows.hsps)
    return [(hsp.query_frame, hsp.subject_frame) for hsp in rows.hsps]


def _strands(rows: Rows) -> list[str]:
    if not rows.context.nucleotide:
        return [_NOT_KNOWN] * len(rows.hsps)
    return ["plus" if hsp.subject_frame > 0 else "minus" for hsp in rows.hsps]


def _cover_of_hit(rows: Rows, hit: Hit) -> int:
    return rows.cover(aligned.covered((hsp.query_start, hsp.query_end) for hsp in hit.hsps))


def _cover_of_hsps(rows: Rows) -> list[int]:
    return [rows.cover(hsp.query_end - hsp.query_start + 1) for hsp in rows.hsps]


def _distinct_cover(rows: Rows, hit: Hit) -> object:
    if not rows.context.nucleotide:
        return _NOT_KNOWN
    return rows.cover(aligned.covered_by_distinct_subject(hit.hsps))


_query_ids = _per_query(lambda result: one_line(result.id))
_no_gi = _per_query(lambda _: 0)
_titles = _per_hit(lambda _, hit: header(hit))

# fmt: off
COLUMNS = {
    "qseqid": Column("query id", _query_ids, True),
    "qgi": Column("query gi", _no_gi),
    "qacc": Column("query acc.", _query_ids, True),
    "qaccver": Column("query acc.ver", _query_ids, True),
    "qlen": Column("query length", _per_query(attrgetter("length"))),
    "sseqid": Column("subject id", _subject_ids, True),
    "sallseqid": Column("subject ids", _subject_ids, True),
    "sgi": Column("subject gi", _no_gi),
    "sallgi": Column("subject gis", _no_gi),
    "sacc": Column("subject acc.", _subject_ids, True),
    "saccver": Column("subject acc.ver", _subject_ids, True),
    "sallacc": Column("subject accs.", _subject_ids, True),
    "slen": Column("subject length", _per_hit(lambda _, hit: hit.length)),
    "qstart": Column("q. start", lambda rows: [
        h.query_start if h.query_frame >= 0 else h.query_end for h in rows.hsps]),
    "qend": Column("q. end", lambda rows: [
        h.query_end if h.query_frame >= 0 else h.query_start for h in rows.hsps]),
    "sstart": Column("s. start", lambda rows: [
        h.subject_start if h.subject_frame >= 0 else h.subject_end for h in rows.hsps]),
    "send": Column("s. end", lambda rows: [
        h.subject_end if h.subject_frame >= 0 else h.subject_start for h in rows.hsps]),
    "qseq": Column("query seq", _each(lambda hsp: hsp.query_aligned.upper())),
    "sseq": Column("subject seq", _field("subject_aligned")),
    "evalue": Column("evalue", lambda rows: [evalue_text(h.evalue) for h in rows.hsps]),
    "bitscore": Column("bit score", lambda rows: [bits_text(h.bit_score) for h in rows.hsps]),
    "score": Column("score", _field("score")),
    "length": Column("alignment length", _field("length")),
    "pident": Column("% identity", lambda rows: [
        h.identities / h.length * 100 for h in rows.hsps], template="%.3f"),
    "nident": Column("identical", _field("identities")),
    "mismatch": Column("mismatches", lambda rows: [
        h.length - h.identities - h.gaps for h in rows.hsps]),
    "positive": Column("positives", _field("positives")),
    "gapopen": Column("gap opens", _field("gap_opens")),
    "gaps": Column("gaps", _field("gaps")),
    "ppos": Column("% positives", _each(lambda h: h.positives / h.length * 100), template="%.2f"),
    "frames": Column("query/sbjct frames", lambda rows: [f"{q}/{s}" for q, s in _frames(rows)]),
    "qframe": Column("query frame", lambda rows: [frame for frame, _ in _frames(rows)]),
    "sframe": Column("sbjct frame", lambda rows: [frame for _, frame in _frames(rows)]),
    "btop": Column("BTOP", _each(aligned.btop)),
    "staxid": Column("subject tax id", _per_hit(lambda _, hit: hit.taxid or _NOT_KNOWN)),
    "staxids": Column("subject tax ids", _per_hit(lambda _, hit: hit.taxid)),
    "stitle": Column("subject title", _titles, True),
    "salltitles": Column("subject titles", _titles, True),
    "sstrand": Column("subject strand", _strands),
    "qcovs": Column("% query coverage per subject", _per_hit(_cover_of_hit)),
    "qcovhsp": Column("% query coverage per hsp", _cover_of_hsps),
    "qcovus": Column("% query coverage per uniq subject", _per_hit(_distinct_cover)),
}
# fmt: on

_TAXONOMY_NAMES = ("ssciname", "scomname", "sblastname", "sskingdom")


def choose_columns(words: Sequence[str]) -> list[Column]:
    """As in BLAST+, `std` stands for the twelve usual columns and a repeated one appears once."""
    names = " ".join(STANDARD if word == "std" else word for word in words or ["std"]).split()
    for name in names:
        if name.removesuffix("s") in _TAXONOMY_NAMES:
            raise OptionError(
                f"The column {name} is not supported: Kinseq holds no taxonomy names. "
                "Use staxid or stitle."
            )
        if name not in COLUMNS:
            raise OptionError(
                f"There is no column {name[:40]!r}. There are: std, {', '.join(COLUMNS)}."
            )
    return [COLUMNS[name] for name in dict.fromkeys(names)]
