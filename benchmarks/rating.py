"""Rates a table of hits in BLAST's format 6. docs/performance.md defines the measures."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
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
    on_query: range

    def covers(self, other: "Row") -> bool:
        return self.subject == other.subject and covers_half(self.on_subject, other.on_subject)


def covers_half(ours: range, theirs: range) -> bool:
    return 2 * (min(ours.stop, theirs.stop) - max(ours.start, theirs.start)) >= len(theirs)


def span(*ends: str) -> range:
    low, high = sorted(map(int, ends))
    return range(low, high + 1)


def rows_by_query(path: Path) -> dict[str, list[Row]]:
    """Each query's rows, best first."""
    table = defaultdict(list)
    with path.open() as lines:
        for line in lines:
            query, subject, identity, *_, q1, q2, s1, s2, evalue, bits = line.split("\t")
            scores = float(evalue), float(bits)
            row = Row(subject, float(identity), span(s1, s2), *scores, span(q1, q2))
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


def recall_with_ties(reference: Path, hits: Path, evalue: float, most_hits: int) -> float:
    """The share of the reference's alignments that are covered by half on both sequences.

    A subject that a full list left out is not counted, unless it scores over a bit above the last.
    """
    table, covered = rows_by_query(hits), []
    for query, wanted in rows_by_query(reference).items():
        by_subject = defaultdict(list)
        for row in table.get(query, []):
            by_subject[row.subject].append(row)
        bests = [max(row.bits for row in rows) for rows in by_subject.values()]
        tying_bits = min(bests) + 1 if len(bests) >= most_hits else 0
        finders = {subject: coverage_by(rows) for subject, rows in by_subject.items()}
        for row in (row for row in wanted if row.evalue <= evalue):
            if row.subject in finders:
                covered.append(finders[row.subject](row))
            elif row.bits > tying_bits:
                covered.append(False)
    return fmean(covered or [True])


def coverage_by(rows: list[Row]) -> Callable[[Row], bool]:
    """A chromosome can have 100,000 rows, so only those near the wanted one are tried."""
    rows = sorted(rows, key=lambda row: row.on_subject.start)
    starts, reach = [row.on_subject.start for row in rows], max(len(r.on_subject) for r in rows)

    def is_covered(wanted: Row) -> bool:
        place = wanted.on_subject
        near = rows[bisect_left(starts, place.start - reach) : bisect_left(starts, place.stop)]
        return any(r.covers(wanted) and covers_half(r.on_query, wanted.on_query) for r in near)

    return is_covered


def best_of_each_pair(path: Path) -> dict[tuple[str, str], Row]:
    table = rows_by_query(path)
    return {(query, row.subject): row for query in table for row in reversed(table[query])}


def share_differing(one: Path, other: Path) -> dict[str, float]:
    """Of the best alignments of the pairs that both report."""
    ones, others = best_of_each_pair(one), best_of_each_pair(other)
    pairs = [(ones[pair], others[pair]) for pair in ones.keys() & others.keys()]
    return {
        "in any column": fmean(a != b for a, b in pairs),
        "by over 2 bits": fmean(abs(a.bits - b.bits) > 2 for a, b in pairs),
    }


def share_kept(loose: Path, strict: Path, evalue: float) -> float:
    """Of the lines of `loose` below the E-value, those that `strict` has too."""
    kept = set(strict.read_text().splitlines())
    lines = loose.read_text().splitlines()
    return fmean(line in kept for line in lines if float(line.split("\t")[10]) < evalue)


def share_within_two_bits(reference: Path, hits: Path) -> float:
    """Of the best alignments of the pairs that both report, where they overlap by half."""
    theirs, ours = best_of_each_pair(reference), best_of_each_pair(hits)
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
