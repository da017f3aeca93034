"""The subjects that a search goes through: which its options select, and how a hit names them."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from kinseq.errors import DamagedError
from kinseq.index.database import Database
from kinseq.index.deflines import Defline
from kinseq.index.segment_base import BaseSegment, Integers
from kinseq.index.selection import Filter, Identifiers, Positions, Selection, Taxids, View
from kinseq.native import threads
from kinseq.search.hit_table import Subject
from kinseq.search.results import Hit
from kinseq.search.settings import Settings
from kinseq.search.subject_range import cut_to_range

if TYPE_CHECKING:
    from kinseq.taxonomy.taxonomy import Taxonomy

    TaxonomyChoice = Taxonomy | None | Literal["find"]

UNKNOWN_TAXIDS_NOTE = (
    "Some sequences have taxids that the taxonomy lacks, so they were not taken for descendants of "
    "those asked for. Load a newer taxonomy."
)
UNMATCHED_OPENING = "No sequence was found for"
_MOST_NAMED = 5


class SelectedSize(NamedTuple):
    """What a search's lists keep of a database, or of some of its segments."""

    sequences: int
    letters: int
    unknown_taxids: int = 0
    """Above 0 if a list of taxids met one that the taxonomy lacks."""


class _Part(NamedTuple):
    database: int
    name: str
    selection: Selection
    searched: Selection
    """The same, or a copy with a range of each sequence."""


class Subjects:
    """`segments` are positions among all the databases' segments, as for `Search`."""

    def __init__(
        self,
        databases: Sequence[Database],
        settings: Settings,
        taxonomy: "TaxonomyChoice",
        segments: Collection[int] | None = None,
        subject_loc: tuple[int, int] | None = None,
    ) -> None:
        self._databases, self._taxonomy = databases, taxonomy
        self._filters = self._filters_of(settings)
        self._all, self._cut = [], subject_loc is not None
        for number, database in enumerate(databases):
            for selection in database.selections:
                whole = selection.narrowed(self._filters)
                searched = cut_to_range(whole, *subject_loc) if subject_loc else whole
                self._all.append(_Part(number, database.name, whole, searched))
        chosen = range(len(self._all)) if segments is None else set(segments)
        self._parts = [part for position, part in enumerate(self._all) if position in chosen]
        self.are_all = len(self._parts) == len(self._all)

    @cached_property
    def taxonomy(self) -> "Taxonomy | None":
        if not isinstance(self._taxonomy, str):
            return self._taxonomy
        from kinseq.taxonomy.taxonomy import Taxonomy

        return Taxonomy.find(path for each in self._databases for path in each.taxonomy_folders())

    @property
    def selections(self) -> tuple[Selection, ...]:
        return tuple(part.searched for part in self._parts)

    def sizes(self, control: threads.Control, *, whole: bool = True) -> list[SelectedSize]:
        """By database. As in BLAST+, what a list leaves out does not count towards the size."""
        if whole and not (self._filters or self._cut):
            return [SelectedSize(each.sequences, each.letters) for each in self._databases]
        totals = [(0, 0)] * len(self._databases)
        for number, _, _, selection in self._all if whole else self._parts:
            sequences, letters = selection.size(control)
            totals[number] = totals[number][0] + sequences, totals[number][1] + letters
        unknown = any(isinstance(each, Taxids) and each.met_unknown for each in self._filters)
        return [SelectedSize(*total, int(unknown)) for total in totals]

    def unmatched_notes(self) -> tuple[str, ...]:
        """Names what the lists of identifiers have and the databases lack. Call `sizes` first."""
        notes = []
        for each in self._filters:
            if isinstance(each, Identifiers) and (names := each.unmatched()):
                shown = [repr(name[:60]) for name in names[:_MOST_NAMED]]
                listing = ", ".join(shown + ["..."] * (len(names) > _MOST_NAMED))
                count = f"{len(names):,} identifier{'s' * (len(names) > 1)}"
                option = "negative_" * each.negative + "seqidlist"
                notes.append(f"{UNMATCHED_OPENING} {count} of {option}: {listing}. Check the list.")
        return tuple(notes)

    def keep_only(self, hit: Hit) -> None:
        def narrowed(part: _Part) -> _Part:
            found = _indices_of(hit, part.selection.segment) if part.name == hit.database else []
            only = Positions(lambda indices: np.isin(indices, found))
            return part._replace(searched=part.searched.narrowed((only,)))

        self._parts = list(map(narrowed, self._parts))

    def describe(self, position: int, indices: Integers) -> list[Subject]:
        """Some sequences of the segment at a position among those that are searched."""
        _, database, selection, _ = self._parts[position]
        segment, headers = selection.segment, selection.deflines(indices)
        if not all(headers):
            raise DamagedError(
                f"The headers of {segment.path} and its database's list of taxids disagree. "
                "Download the database again, or make it again."
            )
        lengths, records = segment.lengths_of(indices).tolist(), segment.record_names(indices)
        if not segment.indexed:
            segment.release()
        described = []
        for deflines, length, record in zip(headers, lengths, records, strict=True):
            id_, title, taxids, seqid, *_ = deflines[0]
            more = deflines if seqid or len(deflines) > 1 or len(taxids) > 1 else ()
            described.append(Subject(id_, title, length, taxids[0], database, record, more))
        return self._with_taxa(described, headers)

    def _with_taxa(
        self, subjects: list[Subject], headers: list[tuple[Defline, ...]]
    ) -> list[Subject]:
        taxids = {taxid for own in headers for defline in own for taxid in defline.taxids}
        if not (any(taxids) and self.taxonomy):
            return subjects
        # A hit's taxa are found by the taxids that it has, even where those have been merged.
        names = {key: each._replace(taxid=key) for key, each in self.taxonomy.names(taxids).items()}
        by_subject = ({taxid for each in own for taxid in each.taxids} for own in headers)
        return [
            subject._replace(taxa=tuple(names[taxid] for taxid in sorted(own) if taxid in names))
            for subject, own in zip(subjects, by_subject, strict=True)
        ]

    def _filters_of(self, settings: Settings) -> View:
        filters: list[Filter] = []
        if settings.seqidlist is not None:
            filters.append(Identifiers(settings.seqidlist))
        if settings.negative_seqidlist:
            filters.append(Identifiers(settings.negative_seqidlist, negative=True))
        expands = not settings.no_taxid_expansion
        for taxids, negative in (
            (settings.taxids, False),
            (settings.negative_taxids or None, True),
        ):
            if taxids is not None and (taxonomy := self.taxonomy):
                unknown = taxonomy.unknown if expands else None
                listed = taxonomy.expand(taxids, descendants=expands)
                filters.append(Taxids(listed, negative=negative, unknown=unknown))
            elif taxids is not None:
                filters.append(Taxids(taxids, negative=negative))
        return tuple(filters)


def _indices_of(hit: Hit, segment: BaseSegment) -> list[int]:
    if hit.record:
        return segment.with_record_name(hit.id, hit.record)
    # A hit from an earlier release has no record.
    return [
        index
        for index in segment.find(hit.id)
        if (segment.header(index)[1], segment.length(index)) == (hit.title, hit.length)
    ]
