"""Format 0: BLAST's report for people to read."""

import textwrap
from collections.abc import Iterable, Iterator

from kinseq.index.deflines import Defline
from kinseq.report.context import REFERENCE, Writer, in_pieces
from kinseq.report.pairwise_blocks import alignment_text
from kinseq.report.pairwise_list import WIDTH, hit_list, in_order, sorted_hsps
from kinseq.report.wording import NO_HITS, header, one_line
from kinseq.search.results import DatabaseSummary, QueryResult
from kinseq.search.settings import Settings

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
        context, layout = self.context, self.context.layout
        query, hits = context.naming.query_header(result), in_order(context, result)
        yield f"\n\nQuery= {_wrapped(query)}\n\nLength={result.length}\n"
        if not hits:
            yield f"\n\n***** {NO_HITS} *****\n\n\n"
        else:
            if described := hits[: context.descriptions]:
                yield hit_list(context, result, described)
            yield "\n\n"
        for hit in hits[: context.alignments]:
            headers = "\n ".join(map(self._defline_text, hit.all_deflines))
            yield f">{headers}\nLength={hit.length}\n\n"
            for hsp in sorted_hsps(hit, layout.sorthsps):
                yield alignment_text(hsp, settings, layout.line_length)
        yield f"\n{_statistics(settings)}\nEffective search space used: {result.search_space}\n"

    def _defline_text(self, defline: Defline) -> str:
        """An identifier that BLAST+ has parsed does not count towards the width."""
        naming = self.context.naming
        if defline.seqid:
            shown = naming.in_text(defline)
            return f"{one_line(shown.id)} {_hit_header(one_line(shown.title))}"
        if self.context.nameless:
            return f" {_hit_header(naming.tidied(header(defline)))}"
        return _hit_header(header(defline))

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
    return text if len(text) <= WIDTH else textwrap.fill(text, WIDTH, break_on_hyphens=False)


def _hit_header(text: str) -> str:
    """Breaks after the first space at or past each multiple of the width."""
    lines, done = [], 0
    for mark in range(_HEADER_WIDTH, len(text), _HEADER_WIDTH):
        if mark >= done and (end := text.find(" ", mark) + 1):
            lines.append(text[done:end])
            done = end
    return "\n".join([*lines, text[done:]])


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
