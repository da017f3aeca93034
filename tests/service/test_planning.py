from kinseq import Record, SearchOptions
from kinseq_service.settings import Settings
from kinseq_service.store.planning import PlannedSegment, plan_search


def plan(queries, segments, program="blastp", **options):
    records = [Record(f"q{number}", "", "A" * 450) for number in range(queries)]
    return plan_search(Settings(), SearchOptions(program=program, **options), records, segments)


def test_reading_a_database_with_no_dictionaries_is_work_and_is_done_for_large_blocks():
    indexed, scanned = ([PlannedSegment(250_000_000, each)] * 8 for each in (True, False))
    assert (plan(1, indexed, "blastn").queue, plan(1, scanned, "blastn").queue) == (
        "interactive",
        "batch",
    )
    assert len(plan(1000, indexed).blocks) > 100
    assert [len(block) for block in plan(1000, scanned).blocks] == [200] * 5


def test_a_filter_is_counted_in_the_segments_that_are_not_searched_too():
    segments = [PlannedSegment(10**9, True, ("a",), False), PlannedSegment(1000, True, ("b",))]
    filtered = plan(1, segments, taxids=[2])
    assert (filtered.queue, filtered.groups) == ("batch", [([1], ("b",))])
    assert filtered.counted == [([0], ("a",)), ([1], ("b",))]
    assert not plan(1, segments).counted
