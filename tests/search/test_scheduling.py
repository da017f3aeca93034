import threading

from kinseq.native import threads
from kinseq.search import scheduling
from kinseq.search.scheduling import BYTES_AHEAD, map_blocks


def test_no_block_begins_while_large_results_wait(monkeypatch):
    begun, held_back = [], threading.Event()
    wait_for_room = scheduling._Backlog.wait_for_room

    def watched(backlog):
        if len(begun) == 2:
            held_back.set()
        return wait_for_room(backlog)

    def work(block):
        begun.append(block)
        return block

    monkeypatch.setattr(scheduling._Backlog, "wait_for_room", watched)
    results = map_blocks(work, range(50), 1, threads.Control(1), lambda _: BYTES_AHEAD)
    assert next(results) == 0
    assert held_back.wait(60)
    for taken in range(1, 10):
        assert len(begun) <= taken + 1
        assert next(results) == taken
    results.close()
    assert len(begun) <= 11
