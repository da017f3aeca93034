"""Formats 15 and 16: one tree for each query, NCBI's BlastOutput2, written as JSON or as XML."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import orjson

from kinseq.report.aligned import midline, subject_ends
from kinseq.report.context import REFERENCE, Context, Writer, in_pieces
from kinseq.report.fields import parameters, statistics
from kinseq.report.naming import NO_TITLE
from kinseq.report.wording import NO_HITS, one_line, xml_text
from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.search.settings import Settings

_XML_PROLOGUE = """<?xml version="1.0"?>
<BlastXML2
    xmlns="http://www.ncbi.nlm.nih.gov"
    xmlns:xs="http://www.w3.org/2001/XMLSchema-instance"
    xs:schemaLocation="http://www.ncbi.nlm.nih.gov \
http://www.ncbi.nlm.nih.gov/data_specs/schema_alt/NCBI_BlastOutput2.xsd"
>
"""
# Biopython drops a query if the next one begins within the 2,048 bytes that it reads at a time.
_BETWEEN_QUERIES = " " * 2048 + "\n"


class Node(NamedTuple):
    kind: str
    """XML names it; JSON does not."""
    fields: dict[str, Any]
    """Each is a scalar, a tuple of texts, a node, several nodes, or None if it is to be left out.

    Generators of nodes keep only one of a query's alignments in memory at a time.
    """


class Json(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        opening = '{\n"BlastOutput2": [\n'
        number = 0
        for number, result in enumerate(results, 1):
            tree = _tree(self.context, result, number, for_json=True)
            yield from in_pieces(chain([opening if number == 1 else ",\n"], _json(tree, "")))
        yield ("" if number else opening) + "\n]\n}\n"


class Xml2(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        opening = _XML_PROLOGUE
        for number, result in enumerate(results, 1):
            tree = _tree(self.context, result, number, for_json=False)
            yield from in_pieces(chain([opening], _xml(tree, "")))
            opening = _BETWEEN_QUERIES
        yield opening.strip(" ") + "</BlastXML2>\n"


def _rounded(value: object) -> object:
    if isinstance(value, float):
        rounded = float(f"{value:g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e6 else rounded
    return value


def _json(node: Node, margin: str) -> Iterator[str]:
    inner, text, separator = margin + "  ", "{", ""
    for name, value in node.fields.items():
        if value is None:
            continue
        text += f'{separator}\n{inner}"{name.replace("-", "_")}": '
        separator = ","
        if isinstance(value, str | int | float) or type(value) is tuple:
            text += orjson.dumps(_rounded(value)).decode()
        else:
            yield text
            text = ""
            yield from _json(value, inner) if isinstance(value, Node) else _json_list(value, inner)
    yield f"{text}\n{margin}}}"


def _json_list(nodes: Iterable[Node], margin: str) -> Iterator[str]:
    before = "["
    for node in nodes:
        yield f"{before}\n{margin}  "
        yield from _json(node, margin + "  ")
        before = ","
    yield "[]" if before == "[" else f"\n{margin}]"


def _xml(node: Node, margin: str) -> Iterator[str]:
    text = f"{margin}<{node.kind}>\n"
    for name, value in node.fields.items():
        if value is None:
            continue
        if type(value) is tuple:
            text += "".join(f"{margin}  <{name}>{each}</{name}>\n" for each in value)
            continue
        text += f"{margin}  <{name}>"
        if isinstance(value, str | int | float):
            text += f"{value:g}" if isinstance(value, float) else xml_text(str(value))
        else:
            before = "\n"
            for child in [value] if isinstance(value, Node) else value:
                yield text + before
                text, before = "", ""
                yield from _xml(child, margin + "    ")
            text += "" if before else f"{margin}  "
        text += f"</{name}>\n"
    yield f"{text}{margin}</{node.kind}>\n"


def _tree(context: Context, result: QueryResult, number: int, *, for_json: bool) -> Node:
    """Kinseq's own XML does without `message` and `bl2seq`, on which Biopython fails."""
    settings, whole = context.settings(result), for_json or context.layout.blast_plus
    id_, title = context.naming.numbered_query(result, number)
    search = {
        "query-id": id_,
        "query-title": title,
        "query-len": result.length,
        "hits": (_hit(context, hit, rank, settings) for rank, hit in enumerate(result.hits, 1)),
        "stat": Node("Statistics", statistics(context, result)),
        "message": NO_HITS if whole and not result.hits else None,
    }
    found, chosen = Node("Search", search), parameters(settings)
    if settings.program == "tblastx":
        del chosen["gap-open"], chosen["gap-extend"]
    paired = whole and context.loose_subjects
    target: dict[str, object] = {"db": one_line(context.database_names)}
    if context.nameless:
        target = {"subjects": tuple(f"Subject_{k + 1}" for k in range(context.sequences))}
    report: dict[str, object] = {
        "program": settings.program,
        "version": context.version,
        "reference": REFERENCE,
        "search-target": Node("Target", target),
        "params": Node("Parameters", chosen),
        "results": Node("Results", {"bl2seq": [found]} if paired else {"search": found}),
    }
    return Node("BlastOutput2", {"report": Node("Report", report)})


def _hit(context: Context, hit: Hit, rank: int, settings: Settings) -> Node:
    names = {taxon.taxid: taxon.scientific_name for taxon in hit.taxa}
    described = zip(context.naming.descriptions(hit), hit.all_deflines, strict=False)
    descriptions: list[dict[str, object]] = [
        {
            "id": id_,
            # BLAST+ gives none for an identifier that is a file's own.
            "accession": None
            if context.nameless and defline.seqid in ("", accession)
            else accession,
            "title": title if context.layout.blast_plus else title or NO_TITLE,
            "taxid": defline.taxids[0] or None,
            "sciname": names.get(defline.taxids[0]),
        }
        for (id_, accession, title), defline in described
    ]
    fields = {
        "num": rank,
        "description": [Node("HitDescr", description) for description in descriptions],
        "len": hit.length,
        "hsps": (_hsp(hsp, number, settings) for number, hsp in enumerate(hit.hsps, 1)),
    }
    return Node("Hit", fields)


def _hsp(hsp: Hsp, number: int, settings: Settings) -> Node:
    protein = bool(settings.matrix)
    first, last = (hsp.subject_start, hsp.subject_end) if protein else subject_ends(hsp)
    fields: dict[str, object] = {
        "num": number,
        "bit-score": hsp.bit_score,
        "score": hsp.score,
        "evalue": hsp.evalue,
        "identity": hsp.identities,
        "positive": hsp.positives if protein else None,
        "query-from": hsp.query_start,
        "query-to": hsp.query_end,
        "query-strand": None if protein else "Plus",
        "query-frame": hsp.query_frame if protein and hsp.query_frame else None,
        "hit-from": first,
        "hit-to": last,
        "hit-strand": None if protein else "Plus" if hsp.subject_frame > 0 else "Minus",
        "hit-frame": hsp.subject_frame if protein and hsp.subject_frame else None,
        "align-len": hsp.length,
        "gaps": hsp.gaps,
        "qseq": hsp.query_aligned,
        "hseq": hsp.subject_aligned,
        "midline": midline(hsp, settings.matrix),
    }
    return Node("Hsp", fields)
