"""What each format calls a query or a subject.

Kinseq gives identifiers back as they came. BLAST+ numbers the sequences whose identifiers it has
not parsed, takes their whole headers for titles, and tidies some of those.
"""

from typing import NamedTuple, TypeVar

from kinseq.index.deflines import Defline
from kinseq.report.layout import Layout
from kinseq.report.wording import header, shown_id
from kinseq.search.hit_table import Subject
from kinseq.search.programs import Program
from kinseq.search.results import Hit, QueryResult
from kinseq.sequences.alphabet import Molecule

NO_TITLE = "No definition line"
_SOURCES = ("sp", "tr", "ref", "gb", "emb", "dbj")

_Subject = TypeVar("_Subject", Subject, Hit)


class Description(NamedTuple):
    """A defline as XML and JSON have it."""

    id: str
    accession: str
    title: str


class Naming:
    def __init__(self, layout: Layout, program: Program, loose_subjects: bool) -> None:
        self._layout, self._program, self._loose = layout, program, loose_subjects
        self.parses_subjects = layout.parse_deflines and loose_subjects

    def query(self, result: QueryResult) -> Defline:
        given = Defline(result.id, result.title)
        parses = self._layout.parse_deflines
        return _parsed(given, self._program.query_molecule) if parses else given

    def query_header(self, result: QueryResult) -> str:
        query = self.query(result)
        return header(query._replace(id=shown_id(query)))

    def numbered_query(self, result: QueryResult, number: int) -> tuple[str, str]:
        """Its identifier and title in XML and JSON."""
        query = self.query(result)
        if query.seqid:
            return shown_id(query), self._title(query.title, self._program.query_molecule)
        return f"Query_{number}", self.tidied(header(query))

    def parsed(self, subject: _Subject) -> _Subject:
        molecule = self._program.subject_molecule
        deflines = tuple(_parsed(each, molecule) for each in subject.all_deflines)
        return subject._replace(id=deflines[0].id, deflines=deflines)

    def in_table(self, subject: Subject) -> Subject:
        """With the identifier and title that BLAST+'s columns show."""
        first = subject.all_deflines[0]
        if first.seqid:
            shown = first._replace(title="") if self._loose else first
        else:
            # An identifier loses its last punctuation if nothing follows it in a database's header.
            id_ = first.id if first.title or self._loose else self.tidied(first.id)
            shown = Defline(id_, "" if self._loose else header(first), first.taxids, id_, id_)
        return subject._replace(id=shown.id, deflines=(shown, *subject.all_deflines[1:]))

    def in_text(self, defline: Defline) -> Defline:
        """With the identifier and title that format 0 shows."""
        id_ = defline.seqid if self._layout.show_gis and defline.gi else shown_id(defline)
        if not (self._layout.blast_plus and defline.seqid):
            return defline._replace(id=id_)
        title = self._title(defline.title, self._program.subject_molecule)
        return defline._replace(id=id_, title=title if self._loose else defline.title or title)

    def descriptions(self, hit: Hit) -> list[Description]:
        first, *_ = deflines = hit.all_deflines
        if (ordinal := self._ordinal(hit)) is None:
            titles = (self.in_text(each).title if self._loose else each.title for each in deflines)
            return [
                Description(each.seqid or each.id, _accession(each), title)
                for each, title in zip(deflines, titles, strict=True)
            ]
        whole = " ".join(map(header, deflines))
        if self._loose:
            title = self.tidied(whole)
            return [
                Description(title.partition(" ")[0] or first.id, f"Subject_{ordinal + 1}", title)
            ]
        return [Description(f"gnl|BL_ORD_ID|{ordinal}", str(ordinal), whole)]

    def in_sam(self, result: QueryResult, number: int, hit: Hit) -> tuple[str, str]:
        """The query's name and the subject's."""
        query, ordinal = self.query(result), self._ordinal(hit)
        numbered = self._layout.blast_plus and not query.seqid
        query_name = f"Query_{number}" if numbered else query.id
        if ordinal is None:
            return query_name, hit.id
        return query_name, f"Subject_{ordinal + 1}" if self._loose else f"BL_ORD_ID:{ordinal}"

    def tidied(self, title: str) -> str:
        """BLAST+ joins runs of spaces, and drops punctuation from the end."""
        if not self._layout.blast_plus:
            return title
        return " ".join(title.split()).rstrip(".,;~ ") or title

    def _title(self, title: str, molecule: Molecule) -> str:
        unnamed = self._layout.blast_plus and molecule == Molecule.PROTEIN
        return self.tidied(title) or ("unnamed protein product" if unnamed else "")

    def _ordinal(self, hit: Hit) -> int | None:
        numbered = self._layout.blast_plus and not hit.all_deflines[0].seqid
        return self._layout.ordinal(hit) if numbered else None


def _parsed(defline: Defline, molecule: Molecule) -> Defline:
    from kinseq.index.blast.seqids import parsed  # Few searches need it, and start-up time counts.

    return defline if defline.seqid else parsed(defline, molecule)


def _accession(defline: Defline) -> str:
    """The accession inside an identifier such as sp|P69905|HBA_HUMAN, or else the identifier."""
    if defline.seqid:
        return defline.seqid.split("|")[-1] if "gnl|" in defline.seqid else defline.accession
    parts = [part for part in defline.id.split("|") if part]
    return parts[1] if len(parts) in (2, 3) and parts[0] in _SOURCES else defline.id
