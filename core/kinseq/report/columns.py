"""The columns of the tabular formats, by BLAST+'s names.

A column is made for a whole table at once, and Python formats each distinct value only once.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import OptionError
from kinseq.index.deflines import Defline
from kinseq.report import aligned
from kinseq.report.context import Context
from kinseq.report.wording import bits_text, evalue_text, one_line, percent, title_text
from kinseq.search.hit_table import ROWS_AT_A_TIME, HitTable, Subject
from kinseq.search.results import Hsp, QueryResult

STANDARD = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_NOT_KNOWN = "N/A"


class Cells(NamedTuple):
    keys: NDArray[np.int64]
    """One for each row. Rows with the same key have the same text."""
    spell: Callable[[int], str] | None = None
    """Gives a row's text. Without it, the keys are printed."""


class Rows:
    """A table, with what several columns need of it."""

    def __init__(self, context: Context, table: HitTable) -> None:
        self.context, self.table = context, table
        self._page = lru_cache(1)(lambda first: table.hsps(first, first + ROWS_AT_A_TIME))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.table.rows[name]

    def hsp(self, row: int) -> Hsp:
        return self._page(row - row % ROWS_AT_A_TIME)[row % ROWS_AT_A_TIME]

    def cover(self, row: int, positions: int) -> str:
        query = self.table.queries[self["query"].item(row)]
        return str(percent(positions, self.context.searched_length(query)))


Maker = Callable[[Rows], Cells]


class Column(NamedTuple):
    heading: str
    cells: Maker
    from_user: bool = False
    """Whether it holds users' text, which a format may have to escape."""
    from_aligned_text: bool = False
    from_taxonomy: bool = False


def _integers(values: NDArray[Any]) -> Cells:
    return Cells(values.astype(np.int64))


def _spelled(values: NDArray[Any], spell: Callable[[Any], str]) -> Cells:
    keys = values.view(np.int64) if values.dtype.kind == "f" else values
    item = values.item
    return Cells(np.ascontiguousarray(keys, np.int64), lambda row: spell(item(row)))


def _field(name: str) -> Maker:
    return lambda rows: _integers(rows[name])


def _percentage(name: str, template: str) -> Maker:
    return lambda rows: _spelled(rows[name] / rows["length"] * 100, template.__mod__)


def _position(side: str, if_forward: str, if_reverse: str) -> Maker:
    def cells(rows: Rows) -> Cells:
        ends = rows[f"{side}_{if_forward}"], rows[f"{side}_{if_reverse}"]
        return _integers(np.where(rows[f"{side}_frame"] >= 0, *ends))

    return cells


def _per_query(text: Callable[[QueryResult], str]) -> Maker:
    return lambda rows: _spelled(rows["query"], lambda k: text(rows.table.queries[k]))


def _per_subject(text: Callable[[Subject], str]) -> Maker:
    return lambda rows: _spelled(rows["subject"], lambda k: text(rows.table.subjects[k]))


def _per_hit(text: Callable[[Rows, int, int], str]) -> Maker:
    """`text` gets the hit's first row and the row after its last."""

    def cells(rows: Rows) -> Cells:
        starts = rows.table.hit_starts
        hit_of_row = np.arange(len(starts) - 1).repeat(np.diff(starts))
        return _spelled(hit_of_row, cache(lambda hit: text(rows, starts[hit], starts[hit + 1])))

    return cells


def _per_hsp(text: Callable[[Hsp], str]) -> Maker:
    return lambda rows: Cells(np.arange(len(rows.table.rows)), lambda row: text(rows.hsp(row)))


def _frames(rows: Rows, side: str) -> NDArray[np.int32]:
    frames = rows[f"{side}_frame"]
    return np.ones_like(frames) if rows.context.program.name == "blastp" else frames


def _both_frames(rows: Rows) -> Cells:
    query, subject = _frames(rows, "query"), _frames(rows, "subject")
    return Cells(7 * query.astype(np.int64) + subject, lambda row: f"{query[row]}/{subject[row]}")


def _strands(rows: Rows) -> Cells:
    names = ("minus", "plus") if rows.context.nucleotide else (_NOT_KNOWN, _NOT_KNOWN)
    return _spelled(rows["subject_frame"] > 0, names.__getitem__)


def _cover_of_hit(rows: Rows, first: int, end: int) -> str:
    starts, ends = rows["query_start"][first:end], rows["query_end"][first:end]
    return rows.cover(first, aligned.covered(zip(starts.tolist(), ends.tolist(), strict=True)))


def _cover_of_hsps(rows: Rows) -> Cells:
    covered = rows["query_end"] - rows["query_start"] + 1
    keys = rows["query"].astype(np.int64) << 32 | covered
    return Cells(keys, lambda row: rows.cover(row, covered.item(row)))


def _distinct_cover(rows: Rows, first: int, end: int) -> str:
    if not rows.context.nucleotide:
        return _NOT_KNOWN
    return rows.cover(first, aligned.covered_by_distinct_subject(map(rows.hsp, range(first, end))))


def _of_query(text: Callable[[Defline], str]) -> Maker:
    return lambda rows: _per_query(lambda result: text(rows.context.naming.query(result)))(rows)


def _of_first(text: Callable[[Defline], str]) -> Maker:
    return _per_subject(lambda subject: text(subject.all_deflines[0]))


def _of_all(text: Callable[[Defline], str], separator: str = ";") -> Maker:
    return _per_subject(lambda subject: separator.join(map(text, subject.all_deflines)))


def _seqid(defline: Defline) -> str:
    return one_line(defline.seqid or defline.id)


def _accession(defline: Defline) -> str:
    return one_line(defline.accession or defline.id)


def _gi(defline: Defline) -> str:
    return str(defline.gi)


def _taxids(subject: Subject) -> list[int]:
    return sorted({taxid for each in subject.all_deflines for taxid in each.taxids} - {0}) or [0]


def _taxon_columns(name: str, field: str, heading: str, distinct: bool) -> dict[str, Column]:
    """The name of the first defline's taxon, and those of all. `distinct` ones are sorted."""

    def names(subject: Subject, taxids: Sequence[int]) -> str:
        known = {taxon.taxid: one_line(getattr(taxon, field)) for taxon in subject.taxa}
        every = [known.get(taxid) or _NOT_KNOWN for taxid in taxids]
        return ";".join(sorted(set(every) - {_NOT_KNOWN}) if distinct else every) or _NOT_KNOWN

    first = _per_subject(lambda subject: names(subject, [subject.taxid]))
    every = _per_subject(lambda subject: names(subject, _taxids(subject)))
    # BLAST+ gives scomname the heading of its plural.
    return {
        name: Column(heading + "s" * (name == "scomname"), first, True, from_taxonomy=True),
        f"{name}s": Column(f"{heading}s", every, True, from_taxonomy=True),
    }


# fmt: off
COLUMNS = {
    "qseqid": Column("query id", _of_query(_seqid), True),
    "qgi": Column("query gi", _of_query(_gi)),
    "qacc": Column("query acc.", _of_query(_accession), True),
    "qaccver": Column("query acc.ver", _of_query(lambda query: one_line(query.id)), True),
    "qlen": Column("query length", _per_query(lambda result: str(result.length))),
    "sseqid": Column("subject id", _of_first(_seqid), True),
    "sallseqid": Column("subject ids", _of_all(_seqid), True),
    "sgi": Column("subject gi", _of_first(_gi)),
    "sallgi": Column("subject gis", _of_all(_gi), True),
    "sacc": Column("subject acc.", _of_first(_accession), True),
    "saccver": Column("subject acc.ver", _per_subject(lambda subject: one_line(subject.id)), True),
    "sallacc": Column("subject accs.", _of_all(_accession), True),
    "slen": Column("subject length", _per_subject(lambda subject: str(subject.length))),
    "qstart": Column("q. start", _position("query", "start", "end")),
    "qend": Column("q. end", _position("query", "end", "start")),
    "sstart": Column("s. start", _position("subject", "start", "end")),
    "send": Column("s. end", _position("subject", "end", "start")),
    "qseq": Column(
        "query seq", _per_hsp(lambda hsp: hsp.query_aligned.upper()), from_aligned_text=True),
    "sseq": Column(
        "subject seq", _per_hsp(lambda hsp: hsp.subject_aligned), from_aligned_text=True),
    "evalue": Column("evalue", lambda rows: _spelled(rows["evalue"], evalue_text)),
    "bitscore": Column("bit score", lambda rows: _spelled(rows.table.bit_scores, bits_text)),
    "score": Column("score", _field("score")),
    "length": Column("alignment length", _field("length")),
    "pident": Column("% identity", _percentage("identities", "%.3f")),
    "nident": Column("identical", _field("identities")),
    "mismatch": Column("mismatches", lambda rows: _integers(
        rows["length"] - rows["identities"] - rows["gaps"])),
    "positive": Column("positives", _field("positives")),
    "gapopen": Column("gap opens", _field("gap_opens")),
    "gaps": Column("gaps", _field("gaps")),
    "ppos": Column("% positives", _percentage("positives", "%.2f")),
    "frames": Column("query/sbjct frames", _both_frames),
    "qframe": Column("query frame", lambda rows: _integers(_frames(rows, "query"))),
    "sframe": Column("sbjct frame", lambda rows: _integers(_frames(rows, "subject"))),
    "btop": Column("BTOP", _per_hsp(aligned.btop), from_aligned_text=True),
    "staxid": Column(
        "subject tax id", _per_subject(lambda subject: str(subject.taxid or _NOT_KNOWN))),
    "staxids": Column(
        "subject tax ids", _per_subject(lambda each: ";".join(map(str, _taxids(each)))), True),
    **_taxon_columns("ssciname", "scientific_name", "subject sci name", distinct=False),
    **_taxon_columns("scomname", "common_name", "subject com name", distinct=False),
    **_taxon_columns("sblastname", "blast_name", "subject blast name", distinct=True),
    **_taxon_columns("sskingdom", "kingdom", "subject super kingdom", distinct=True),
    "stitle": Column("subject title", _of_first(title_text), True),
    "salltitles": Column("subject titles", _of_all(title_text, "<>"), True),
    "sstrand": Column("subject strand", _strands),
    "qcovs": Column("% query coverage per subject", _per_hit(_cover_of_hit)),
    "qcovhsp": Column("% query coverage per hsp", _cover_of_hsps),
    "qcovus": Column(
        "% query coverage per uniq subject", _per_hit(_distinct_cover), from_aligned_text=True),
}
# fmt: on


def choose_columns(words: Sequence[str], skip_unknown: bool = False) -> list[Column]:
    """As in BLAST+, `std` stands for the twelve usual columns and a repeated one appears once."""
    names = " ".join(STANDARD if word == "std" else word for word in words or ["std"]).split()
    if skip_unknown:
        names = [name for name in names if name in COLUMNS] or STANDARD.split()
    for name in names:
        if name not in COLUMNS:
            raise OptionError(
                f"There is no column {name[:40]!r}. There are: std, {', '.join(COLUMNS)}."
            )
    return [COLUMNS[name] for name in dict.fromkeys(names)]
