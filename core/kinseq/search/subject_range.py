"""`subject_loc`: searches a part of each subject, and reports its place in the whole."""

import numpy as np

from kinseq.index.segment import Segment
from kinseq.index.selection import Selection
from kinseq.search.hit_table import HitTable
from kinseq.search.programs import PROGRAMS
from kinseq.search.ranking import place_in_whole
from kinseq.search.settings import Settings
from kinseq.sequences.records import Record


def cut_to_range(selection: Selection, start: int, stop: int) -> Selection:
    """The sequences keep their indices. Those that end before `start` are left out."""
    segment, indices = selection.segment, np.arange(len(selection.segment))
    # A segment holds no empty sequence, so a letter stands in for one that is left out.
    parts = (Record("", "", text[start - 1 : stop] or "N") for text in segment.texts(indices))
    left_out = segment.lengths_of(indices) < start
    if (excluded := selection.excluded()) is not None:
        left_out |= excluded
    return Selection(Segment.from_records(parts, segment.molecule), np.flatnonzero(left_out))


def place_in_whole_subjects(table: HitTable, start: int, settings: Settings) -> None:
    lengths = np.array([subject.length for subject in table.subjects], np.int64)
    translated = PROGRAMS[settings.program].subject_translated
    place_in_whole(table.rows, "subject", start - 1, lengths, translated=translated)
