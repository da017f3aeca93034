"""The list of hits that opens a query's part of format 0, and the orders of hits and alignments."""

from collections.abc import Callable, Sequence

from kinseq.report.aligned import covered
from kinseq.report.context import Context
from kinseq.report.wording import bits_text, evalue_text, header
from kinseq.search.results import Hit, Hsp, QueryResult

WIDTH = 68


def _best_bits(hit: Hit) -> float:
    return max(hsp.bit_score for hsp in hit.hsps)


def _total_bits(hit: Hit) -> float:
    return sum(hsp.bit_score for hsp in hit.hsps)


def _identity(hsp: Hsp) -> float:
    return hsp.identities / hsp.length


def _covered(hit: Hit) -> int:
    return covered((hsp.query_start, hsp.query_end) for hsp in hit.hsps)


# By their numbers in `Layout`. Results come in the order of 0, which also settles ties.
_HIT_KEYS: dict[int | None, Callable[[Hit], float]] = {
    1: _best_bits,
    2: _total_bits,
    3: lambda hit: _identity(hit.hsps[0]),
    4: _covered,
}
_HSP_KEYS: dict[int, Callable[[Hsp], float]] = {
    1: lambda hsp: -hsp.score,
    2: lambda hsp: hsp.query_start,
    3: lambda hsp: -_identity(hsp),
    4: lambda hsp: hsp.subject_start,
}


def in_order(context: Context, result: QueryResult) -> Sequence[Hit]:
    key = _HIT_KEYS.get(context.layout.sorthits)
    return sorted(result.hits, key=key, reverse=True) if key else result.hits


def sorted_hsps(hit: Hit, order: int) -> Sequence[Hsp]:
    return sorted(hit.hsps, key=_HSP_KEYS[order]) if order else hit.hsps


def hit_list(context: Context, result: QueryResult, hits: Sequence[Hit]) -> str:
    bits = _padded([bits_text(_best_bits(hit)) for hit in hits], 6)
    evalues = _padded([evalue_text(hit.hsps[0].evalue, "%.0e") for hit in hits], 5)
    upper, lower = "Score".ljust(len(bits[0])), "(Bits)".ljust(len(bits[0]))
    if context.layout.sorthits is None:
        upper, lower = f"{upper}    E", f"{lower}  Value"
        cells = list(map("{}  {}".format, bits, evalues))
    else:
        length = context.searched_length(result)
        totals = _padded([bits_text(_total_bits(hit)) for hit in hits], 5)
        covers = [f"{100 * _covered(hit) // length}%" for hit in hits]
        shares = [f"{int(100 * _identity(hit.hsps[0]) + 0.5)}%" for hit in hits]
        total, value = len(totals[0]), len(evalues[0])
        upper += f"  {'Total':<{total}}  Query  {'  E':<{value}}   Max"
        lower += f"   {'Score':<{total}}  cover   {'Value':<{value}}  Ident"
        cells = list(
            map("{}   {}  {:<5}  {}  {:<10}".format, bits, totals, covers, evalues, shares)
        )
    if context.settings(result).ungapped:
        lower += " " * (len(evalues[0]) - len("Value")) + "  N"
        cells = [f"{cell}  {hit.hsps[0].linked}" for cell, hit in zip(cells, hits, strict=True)]
    names = [_name(context, hit).ljust(WIDTH) for hit in hits]
    lines = [
        f"{'':<{WIDTH}}  {upper}",
        f"{'Sequences producing significant alignments:':<{WIDTH}} {lower}",
        "",
        *map("{}  {}".format, names, cells),
    ]
    return "\n".join(lines) + "\n"


def _padded(texts: list[str], least: int) -> list[str]:
    width = max(least, *map(len, texts))
    return [text.ljust(width) for text in texts]


def _name(context: Context, hit: Hit) -> str:
    text = context.naming.tidied(header(context.naming.in_text(hit.all_deflines[0])))
    return text if len(text) <= WIDTH else text[: WIDTH - 3] + "..."
