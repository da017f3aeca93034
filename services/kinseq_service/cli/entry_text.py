"""How `getseq` and `blastdbcmd` print a sequence."""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from kinseq.index.database import Database, Entry, span
from kinseq.index.deflines import JOINER, Defline, join_deflines
from kinseq.index.segment_base import BaseSegment
from kinseq.report.wording import header, shown_id
from kinseq.sequences.records import Record
from kinseq.taxonomy.taxonomy import Taxonomy

FIELDS = (
    "%f FASTA, %a accession, %i identifier, %g gi, %t title, %s sequence, %l length, "
    "%o place in the database, %T taxid, "
    "%S, %L, %B and %K the taxon's scientific, common, BLAST and kingdom's names"
)
_NAME_FIELDS = {"S": "scientific_name", "L": "common_name", "B": "blast_name", "K": "kingdom"}


class Request(NamedTuple):
    name: str
    range: tuple[int, int | None] | None
    strand: str


class EntryText:
    """As blastdbcmd does, this gives each defline a line, except in FASTA."""

    def __init__(self, database: Database, given: dict[str, Any], blast_plus: bool) -> None:
        self._database, self._blast_plus = database, blast_plus
        self._template, self._flank = given.get("outfmt", "%f"), given.get("flank", 0)
        self._fields = set(re.findall("%(.)", self._template))
        self._width, self._long_seqids = given.get("line_length", 80), "long_seqids" in given
        self._joiner = " >" if database.in_place and "ctrl_a" not in given else JOINER
        named = self._fields & _NAME_FIELDS.keys()
        self._taxonomy = Taxonomy.find(database.taxonomy_folders()) if named else None
        firsts = accumulate(map(len, database.segments), initial=0)
        self._firsts = dict(zip(database.segments, firsts, strict=False))

    def by_ordinal(self, names: Iterable[str]) -> dict[str, list[tuple[BaseSegment, int]]]:
        """The sequences that are named by their places, as BLAST+'s reports may name them."""
        matches = (re.fullmatch(r"(?:gnl\|BL_ORD_ID\||BL_ORD_ID:)([0-9]{1,18})", n) for n in names)
        return {
            match[0]: [(segment, index)]
            for match in filter(None, matches)
            for segment, first in self._firsts.items()
            if 0 <= (index := int(match[1]) - first) < len(segment)
            and self._database.deflines(segment, index)
        }

    def text(self, entry: Entry, request: Request) -> str:
        segment, index, deflines, letters = entry
        if "f" not in self._fields:
            ordinal = self._firsts[segment] + index
            return "".join(self._line(defline, letters, ordinal) for defline in deflines)
        name = _tagged_id if self._long_seqids else shown_id
        id_, title = join_deflines(
            [each._replace(id=name(each)) for each in deflines], self._joiner
        )
        if request.range:
            first, last = span(segment.length(index), *request.range, self._flank)
            id_ += f":c{last}-{first}" if request.strand == "minus" else f":{first}-{last}"
        return Record(id_, title, letters).to_fasta(self._width)

    def _line(self, defline: Defline, letters: str, ordinal: int) -> str:
        taxid = defline.taxids[0]
        # blastdbcmd leaves out a gi that stands beside another identifier.
        seqid = _tagged_id(defline).removeprefix(f"gi|{defline.gi}|")
        fields = {"a": shown_id(defline), "i": seqid, "t": defline.title, "s": letters}
        if self._blast_plus and not defline.seqid:
            fields |= {"a": f"BL_ORD_ID:{ordinal}", "i": f"gnl|BL_ORD_ID|{ordinal}"}
            fields["t"] = header(defline)
        fields |= {"g": str(defline.gi or "N/A"), "l": str(len(letters)), "T": str(taxid)}
        fields |= {"o": str(ordinal), "%": "%"}
        taxon = self._taxonomy.names([taxid]).get(taxid) if self._taxonomy else None
        fields |= {key: getattr(taxon, name, "") or "N/A" for key, name in _NAME_FIELDS.items()}
        return re.sub("%(.)", lambda match: fields[match[1]], self._template) + "\n"


def _tagged_id(defline: Defline) -> str:
    local = defline.seqid and defline.seqid == defline.accession
    return f"lcl|{defline.seqid}" if local else defline.seqid or defline.id
