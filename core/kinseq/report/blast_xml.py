"""Format 5: BLAST's first XML."""

from collections.abc import Iterable, Iterator, Mapping
from string import ascii_lowercase, ascii_uppercase

from kinseq.report.aligned import midline, subject_ends
from kinseq.report.context import REFERENCE, Writer, in_pieces
from kinseq.report.fields import parameters, statistics
from kinseq.report.naming import NO_TITLE, Naming
from kinseq.report.wording import NO_HITS, xml_text
from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.search.settings import Settings

_PROLOGUE = (
    '<?xml version="1.0"?>\n<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" '
    '"http://www.ncbi.nlm.nih.gov/dtd/NCBI_BlastOutput.dtd">\n<BlastOutput>\n'
)
_MASKED_AS_X = str.maketrans(ascii_lowercase, "X" * 26)
_MASKED_AS_GIVEN = str.maketrans(ascii_lowercase, ascii_uppercase)
_ONLY_IN_XML2 = ("cbs", "query-gencode", "db-gencode")


class BlastXml(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        number = 0
        for number, result in enumerate(results, 1):
            settings = self.context.settings(result)
            if number == 1:
                yield self._opening(_query(self.context.naming, result, number), settings)
            yield from in_pieces(self._iteration(result, number, settings))
        if not number:
            nothing = {"query-ID": "", "query-def": "", "query-len": 0}
            yield self._opening(nothing, self.context.defaults)
        yield "</BlastOutput_iterations>\n</BlastOutput>\n\n"

    def _opening(self, query: Mapping[str, object], settings: Settings) -> str:
        search = {
            "program": settings.program,
            "version": self.context.version,
            "reference": REFERENCE,
            "db": "" if self.context.nameless else xml_text(self.context.database_names),
        }
        chosen = {k: v for k, v in parameters(settings).items() if k not in _ONLY_IN_XML2}
        return (
            f"{_PROLOGUE}{_elements(2, 'BlastOutput', {**search, **query})}"
            f"  <BlastOutput_param>\n{_group(4, 'Parameters', chosen)}  </BlastOutput_param>\n"
            "<BlastOutput_iterations>\n"
        )

    def _iteration(self, result: QueryResult, number: int, settings: Settings) -> Iterator[str]:
        naming = self.context.naming
        query = _elements(2, "Iteration", {"iter-num": number, **_query(naming, result, number)})
        yield f"<Iteration>\n{query}<Iteration_hits>\n"
        for rank, hit in enumerate(result.hits, 1):
            yield from _hit(naming, hit, rank, settings)
        yield (
            "</Iteration_hits>\n  <Iteration_stat>\n"
            f"{_group(4, 'Statistics', statistics(self.context, result))}  </Iteration_stat>\n"
            f"{'' if result.hits else _elements(2, 'Iteration', {'message': NO_HITS})}"
            "</Iteration>\n"
        )


def _elements(indent: int, owner: str, fields: Mapping[str, object]) -> str:
    """Text among the values is already escaped."""
    margin = " " * indent
    return "".join(
        f"{margin}<{owner}_{name}>{value:{'g' * isinstance(value, float)}}</{owner}_{name}>\n"
        for name, value in fields.items()
    )


def _group(indent: int, owner: str, fields: Mapping[str, object]) -> str:
    margin = " " * indent
    return f"{margin}<{owner}>\n{_elements(indent + 2, owner, fields)}{margin}</{owner}>\n"


def _query(naming: Naming, result: QueryResult, number: int) -> dict[str, object]:
    id_, title = map(xml_text, naming.numbered_query(result, number))
    return {"query-ID": id_, "query-def": title or NO_TITLE, "query-len": result.length}


def _hit(naming: Naming, hit: Hit, rank: int, settings: Settings) -> Iterator[str]:
    first, *others = naming.descriptions(hit)
    titles = [first.title, *(f">{each.id} {each.title}" for each in others)]
    fields = {
        "num": rank,
        "id": xml_text(first.id),
        "def": xml_text(" ".join(titles)) or NO_TITLE,
        "accession": xml_text(first.accession),
        "len": hit.length,
    }
    yield f"<Hit>\n{_elements(2, 'Hit', fields)}  <Hit_hsps>\n"
    yield from (_hsp(hsp, number, settings) for number, hsp in enumerate(hit.hsps, 1))
    yield "  </Hit_hsps>\n</Hit>\n"


def _hsp(hsp: Hsp, number: int, settings: Settings) -> str:
    # Only blastn shows its strand by falling coordinates; translations leave that to the frame.
    first, last = (hsp.subject_start, hsp.subject_end) if settings.matrix else subject_ends(hsp)
    fields = {
        "num": number,
        "bit-score": hsp.bit_score,
        "score": hsp.score,
        "evalue": hsp.evalue,
        "query-from": hsp.query_start,
        "query-to": hsp.query_end,
        "hit-from": first,
        "hit-to": last,
        "query-frame": hsp.query_frame,
        "hit-frame": hsp.subject_frame,
        "identity": hsp.identities,
        "positive": hsp.positives,
        "gaps": hsp.gaps,
        "align-len": hsp.length,
        "qseq": hsp.query_aligned.translate(_MASKED_AS_X if settings.matrix else _MASKED_AS_GIVEN),
        "hseq": hsp.subject_aligned,
        "midline": midline(hsp, settings.matrix),
    }
    return _group(4, "Hsp", fields)
