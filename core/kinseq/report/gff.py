"""GFF3: each alignment is a feature on the subject, with the query as its target.

For blastx, where only the query is a nucleotide sequence, the two swap places.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import NamedTuple
from urllib.parse import quote

from kinseq.report.aligned import operations
from kinseq.report.context import Writer, in_pieces
from kinseq.report.wording import bits_text, evalue_text, one_line
from kinseq.search.results import Hit, Hsp, QueryResult

# Sequence Ontology terms.
_TYPES = {
    "blastn": "nucleotide_match",
    "blastp": "protein_match",
    "blastx": "protein_match",
    "tblastn": "protein_match",
    "tblastx": "translated_nucleotide_match",
}


class _Side(NamedTuple):
    id: str
    start: int
    end: int
    frame: int
    aligned: str


class Gff(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        opening, numbers = "##gff-version 3\n", count(1)
        for result in results:
            features = (
                self._feature(result, hit, hsp, next(numbers))
                for hit in result.hits
                for hsp in hit.hsps
            )
            yield from in_pieces(chain([opening], features))
            opening = ""
        yield opening

    def _feature(self, result: QueryResult, hit: Hit, hsp: Hsp, number: int) -> str:
        program = self.context.program.name
        target = _Side(
            result.id, hsp.query_start, hsp.query_end, hsp.query_frame, hsp.query_aligned
        )
        place = _Side(
            hit.id, hsp.subject_start, hsp.subject_end, hsp.subject_frame, hsp.subject_aligned
        )
        if program == "blastx":
            place, target = target, place
        target_strand = f" {_strand(target.frame)}" if target.frame else ""
        runs = operations(target.aligned, place.aligned)
        attributes = {
            "ID": f"match{number}",
            "Target": f"{_value(target.id).replace(' ', '%20')} {target.start} {target.end}"
            + target_strand,
            "Gap": " ".join(f"{kind}{length}" for length, kind in runs) if hsp.gaps else "",
            "Note": _value(hit.title),
            "bit_score": bits_text(hsp.bit_score),
            "identity": f"{100 * hsp.identities / hsp.length:.3f}",
        }
        fields = (
            quote(place.id, safe=":^*$@!+?|", errors="replace").replace("~", "%7E"),
            *("kinseq", _TYPES[program], place.start, place.end),
            *(evalue_text(hsp.evalue), _strand(place.frame), "."),
            ";".join(f"{name}={value}" for name, value in attributes.items() if value),
        )
        return "\t".join(map(str, fields)) + "\n"


def _strand(frame: int) -> str:
    return "." if frame == 0 else "+" if frame > 0 else "-"


def _value(text: str) -> str:
    return re.sub("[%;=&,]", lambda found: quote(found[0]), one_line(text))
