"""Chooses the segments that are worth writing again as one."""

from sqlalchemy.orm import Session

from kinseq_service.settings import Settings
from kinseq_service.store.databases import retired_positions, segment_rows
from kinseq_service.store.models.databases import DatabaseRow, SegmentRow

_TINY_LETTERS = 1_000_000


def choose_segments(
    session: Session, settings: Settings, database: DatabaseRow, *, whole: bool = False
) -> set[str]:
    """Many small segments, and those mostly retired; with `whole`, all that can be bettered."""
    rows = segment_rows(session, database.id, database.version)
    retired = retired_positions(session, database.id, database.version)
    bearable = 0 if whole else 0.5
    chosen = {row.id for row in rows if len(retired[row.id]) > bearable * row.sequences}
    small = [row for row in rows if row.letters < settings.segment_letters / 2]
    small.sort(key=lambda row: row.letters)
    # Joining only segments of like size means that a letter is rewritten few times.
    while small and not whole and small[-1].letters > _joinable_letters(small):
        small.pop()
    # Segments that were written together are as full as they can be.
    from_several_changes = len({row.added_in for row in small}) > 1
    if from_several_changes and (whole or len(small) >= settings.compaction_segments):
        chosen |= {row.id for row in small}
    return chosen


def _joinable_letters(rising: list[SegmentRow]) -> int:
    return max(sum(row.letters for row in rising[:-1]), _TINY_LETTERS)
