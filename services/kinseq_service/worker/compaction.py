"""Chooses the segments that are worth writing again as one."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from kinseq_service.settings import Settings
from kinseq_service.store.databases import in_version, segment_rows
from kinseq_service.store.models.databases import DatabaseRow, Retirement, SegmentRow

_TINY_LETTERS = 1_000_000


def choose_segments(
    session: Session, settings: Settings, database: DatabaseRow, *, whole: bool = False
) -> set[str]:
    """Many small segments, and those mostly retired; with `whole`, all that can be bettered."""
    rows = segment_rows(session, database.id, database.version)
    counts = (
        select(Retirement.segment_id, func.count())
        .join(SegmentRow)
        .where(in_version(database.id, database.version))
        .group_by(Retirement.segment_id)
    )
    retired = dict(session.execute(counts).all())
    bearable = 0 if whole else 0.5
    chosen = {row.id for row in rows if retired.get(row.id, 0) > bearable * row.sequences}
    small = [row for row in rows if row.letters < settings.segment_letters / 2]
    small.sort(key=lambda row: row.letters)
    # Joining only segments of like size means that a letter is rewritten few times.
    while small and not whole and small[-1].letters > _joinable_letters(small):
        small.pop()
    if len(small) >= (2 if whole else settings.compaction_segments):
        chosen |= {row.id for row in small}
    return chosen


def _joinable_letters(rising: list[SegmentRow]) -> int:
    return max(sum(row.letters for row in rising[:-1]), _TINY_LETTERS)
