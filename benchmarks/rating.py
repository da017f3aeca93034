"""Rates a table of hits in BLAST's format 6. docs/performance.md defines the measures."""

from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from kinseq import SequenceReader

CONFIDENT_EVALUE, DEPTH, REMOTE_IDENTITY = 1e-5, 250, 35
MISLEADING_EVALUE = 1e-3


class Row(NamedTuple):
    subject: str
    identity: float
    on_subject: range
    evalue: float
    bits: float

    def covers(self, other: "Row") -> bool:
        ours, theirs = self.on_subject, other.on_subject
        shared = range(max(ours.start, theirs.start), min(ours.stop, theirs.stop))
        return self.subject == other.subject and 2 * len(shared) >= len(theirs)


def rows_by_query(path: Path) -> dict[str, list[Row]]:
    """Each query's rows, best first."""
    table = defaultdict(list)
    with path.open() as lines:
        for line in lines:
            query, subject, identity, *_, start, end, evalue, bits = line.split("\t")
            low, high = sorted((int(start), int(end)))
            row = Row(subject, float(identity), range(low, high + 1), float(evalue), float(bits))
            table[query].append(row)
    return {query: sorted(rows, key=lambda r: (r.evalue, -r.bits)) for query, rows in table.items()}


def recall(reference: Path, hits: Path) -> dict[str, float]:
    ours, every, remote = rows_by_query(hits), [], []
    for query, rows in rows_by_query(reference).items():
        for wanted in (row for row in rows[:DEPTH] if row.evalue <= CONFIDENT_EVALUE):
            every.append(any(row.covers(wanted) for row in ours.get(query, [])))
            if wanted.identity < REMOTE_IDENTITY:
                remote.append(every[-1])
    return {"recall": fmean(every)} | ({"remote_recall": fmean(remote)} if remote else {})


def share_within_two_bits(reference: Path, hits: Path) -> float:
    """Of the best alignments of the pairs that both report, where they overlap by half."""

    def best(path: Path) -> dict[tuple[str, str], Row]:
        table = rows_by_query(path)
        return {(query, row.subject): row for query in table for row in reversed(table[query])}

    theirs, ours = best(reference), best(hits)
    return fmean(
        abs(ours[pair].bits - theirs[pair].bits) <= 2
        for pair in theirs.keys() & ours.keys()
        if ours[pair].covers(theirs[pair])
    )


def superfamily_of(domain: str) -> str:
    """`d1dlwa_/a.1.1.1` is of class a, fold a.1 and superfamily a.1.1. A decoy is of none."""
    return domain.partition("/")[2].rpartition(".")[0]


def fold_of(domain: str) -> str:
    return superfamily_of(domain).rpartition(".")[0]


def roc1(database: Path, queries: Path, hits: Path) -> dict[str, float]:
    sizes = Counter(superfamily_of(record.id) for record in SequenceReader(database))
    table, shares, misled = rows_by_query(hits), [], 0
    for query in (record.id for record in SequenceReader(queries)):
        rows, family = table.get(query, []), superfamily_of(query)
        false = [k for k, row in enumerate(rows) if fold_of(row.subject) != fold_of(query)]
        above = {row.subject for row in rows[: min(false, default=None)]} - {query}
        shares.append(sum(superfamily_of(each) == family for each in above) / (sizes[family] - 1))
        misled += any(rows[k].evalue <= MISLEADING_EVALUE for k in false)
    return {"roc1": fmean(shares), "queries_with_false_hit": misled}
