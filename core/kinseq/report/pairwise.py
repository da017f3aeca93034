"""Format 0: BLAST's report for people to read."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from kinseq.index.deflines import Defline
from kinseq.report.context import REFERENCE, Writer, in_pieces
from kinseq.report.pairwise_blocks import alignment_text
from kinseq.report.wording import NO_HITS, bits_text, evalue_text, header, one_line, shown_id
from kinseq.search.results import DatabaseSummary, Hit, QueryResult
from kinseq.search.settings import Settings

_WIDTH = 68
_HEADER_WIDTH = 60


class Pairwise(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        # The opening waits for the first result, so that a search that fails prints nothing.
        opening, usual = self._opening(), self.context.defaults
        for result in results:
            settings = self.context.settings(result)
            # The closing names one matrix: the short-query one only if every query had it.
            if opening or settings is self.context.defaults:
                usual = settings
            yield opening
            opening = ""
            yield from in_pieces(self._query(result, settings))
        yield opening + self._closing(usual)

    def _title(self, databases: Iterable[DatabaseSummary]) -> str:
        titles = "; ".join(one_line(database.title) for database in databases)
        return _wrapped(titles + "." * self.context.loose_subjects)

    def _opening(self) -> str:
        context = self.context
        return (
            f"{context.version}\n\n\n{_wrapped('Reference: ' + REFERENCE)}\n\n\n\n"
            f"Database: {self._title(context.databases)}\n"
            f"           {context.sequences:,} sequences; {context.letters:,} total letters\n\n"
        )

    def _query(self, result: QueryResult, settings: Settings) -> Iterator[str]:
        yield f"\n\nQuery= {_wrapped(header(result))}\n\nLength={result.length}\n"
        if not result.hits:
            yield f"\n\n***** {NO_HITS} *****\n\n\n"
        else:
            if described := result.hits[: self.context.descriptions]:
                yield _descriptions(described, settings)
            yield "\n\n"
        for hit in result.hits[: self.context.alignments]:
            headers = "\n ".join(map(_defline_text, hit.all_deflines))
            yield f">{headers}\nLength={hit.length}\n\n"
            yield from (alignment_text(hsp, settings) for hsp in hit.hsps)
        yield f"\n{_statistics(settings)}\nEffective search space used: {result.search_space}\n"

    def _closing(self, settings: Settings) -> str:
        databases = "".join(
            f"  Database: {self._title([database])}\n"
            "    Posted date:  Unknown\n"
            f"  Number of letters in database: {database.letters:,}\n"
            f"  Number of sequences in database:  {database.sequences:,}\n\n"
            for database in self.context.databases
        )
        matrix = settings.matrix or f"blastn matrix {settings.reward} {settings.penalty}"
        extension = settings.gapextend or settings.reward / 2 - settings.penalty
        gaps = f"Gap Penalties: Existence: {settings.gapopen}, Extension: {extension:g}\n"
        return f"\n\n{databases}\n\nMatrix: {matrix}\n{'' if settings.ungapped else gaps}"


def _wrapped(text: str) -> str:
    return text if len(text) <= _WIDTH else textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _defline_text(defline: Defline) -> str:
    """An identifier that BLAST+ has parsed does not count towards the width."""
    if not defline.seqid:
        return _hit_header(header(defline))
    return f"{one_line(shown_id(defline))} {_hit_header(one_line(defline.title))}"


def _hit_header(text: str) -> str:
    """Breaks after the first space at or past each multiple of the width."""
    lines, done = [], 0
    for mark in range(_HEADER_WIDTH, len(text), _HEADER_WIDTH):
        if mark >= done and (end := text.find(" ", mark) + 1):
            lines.append(text[done:end])
            done = end
    return "\n".join([*lines, text[done:]])


def _descriptions(hits: Sequence[Hit], settings: Settings) -> str:
    bits = [bits_text(max(hsp.bit_score for hsp in hit.hsps)) for hit in hits]
    evalues = [evalue_text(hit.hsps[0].evalue, "%.0e") for hit in hits]
    bits_width, evalue_width = max(6, *map(len, bits)), max(5, *map(len, evalues))

    def line(text: str, score: str, evalue: str, linked: object) -> str:
        text = text if len(text) <= _WIDTH else text[: _WIDTH - 3] + "..."
        cells = f"{text:<{_WIDTH}}  {score:<{bits_width}}  {evalue:<{evalue_width}}"
        return f"{cells}  {linked}" if settings.ungapped else cells

    lines = [
        f"{'':<{_WIDTH}}  {'Score':<{bits_width}}    E",
        f"{'Sequences producing significant alignments:':<{_WIDTH}} {'(Bits)':<{bits_width}}  "
        + (f"{'Value':<{evalue_width}}  N" if settings.ungapped else "Value"),
        "",
    ]
    for hit, score, evalue in zip(hits, bits, evalues, strict=True):
        first = hit.all_deflines[0]
        lines.append(
            line(header(first._replace(id=shown_id(first))), score, evalue, hit.hsps[0].linked)
        )
    return "\n".join(lines) + "\n"


def _statistics(settings: Settings) -> str:
    statistics = settings.statistics
    ungapped, gapped = list(statistics.ungapped), list(statistics[:3])
    names = gapped_names = "Lambda      K        H"
    if size := statistics.finite_size:
        twice_gap = 2 * (settings.gapopen + settings.gapextend)
        ungapped.append(statistics.alpha + size.mean_offset / twice_gap)
        ungapped.append(size.variance_slope + size.variance_offset / twice_gap)
        gapped += [statistics.alpha, size.variance_slope, size.covariance_slope]
        names += "        a         alpha"
        gapped_names = names + "    sigma"
    text = f"{names}\n{_figures(ungapped)}\n\n"
    return text if settings.ungapped else f"{text}Gapped\n{gapped_names}\n{_figures(gapped)}\n"


def _figures(values: Iterable[float]) -> str:
    return "".join(f"{value:#8.3g} " for value in values)
