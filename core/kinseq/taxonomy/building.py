"""Checks a dump and turns it into the arrays that `Tree` reads."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinseq.index.container import write_container
from kinseq.taxonomy.dump import NAMES, NODES, Dump
from kinseq.taxonomy.tree import KIND, NO_NAME, VERSION

Numbers = NDArray[np.uint32]


def write_tree(path: Path, dump: Dump) -> None:
    taxids = np.array(dump.taxids, np.uint32)
    parents = _rows_of(taxids, np.array(dump.parents, np.uint32))
    _check_nodes(dump, taxids, parents)
    order, ends = _preorder(dump, taxids, parents)
    node_of_row = np.argsort(order).astype(np.uint32)
    taxids = taxids[order]
    former, former_nodes = _former_taxids(dump, taxids)
    numbers = np.concatenate([taxids, former])
    by_number = np.argsort(numbers)
    nodes = np.concatenate([np.arange(len(taxids), dtype=np.uint32), former_nodes])
    ranks = "\t".join(" ".join(rank.decode(errors="replace").split()) for rank in dump.rank_numbers)
    arrays = {
        "taxids": taxids,
        "parents": node_of_row[parents[order]],
        "ends": ends,
        "ranks": np.array(dump.ranks, np.min_scalar_type(len(dump.rank_numbers)))[order],
        "rank_names": np.frombuffer(ranks.encode(), np.uint8),
        "former": former,
        "former_nodes": former_nodes,
        "numbers": numbers[by_number],
        "number_nodes": nodes[by_number],
        **_name_arrays(dump, taxids, ends),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_container(path, {"kind": KIND, "version": str(VERSION)}, arrays)


def _rows_of(taxids: Numbers, wanted: Numbers) -> NDArray[np.int64]:
    """Where each of `wanted` is in `taxids`, or -1."""
    order = np.argsort(taxids)
    rows = order[np.searchsorted(taxids[order], wanted).clip(max=len(taxids) - 1)]
    return np.where(taxids[rows] == wanted, rows, -1)


def _check_nodes(dump: Dump, taxids: Numbers, parents: NDArray[np.int64]) -> None:
    ordered = np.sort(taxids)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise dump.error(NODES, f"taxid {repeated[0]} is listed twice")
    if len(orphans := np.flatnonzero(parents < 0)):
        row = int(orphans[0])
        raise dump.error(
            NODES, f"taxid {taxids[row]} has the parent {dump.parents[row]}, which is not listed"
        )


def _preorder(
    dump: Dump, taxids: Numbers, parents: NDArray[np.int64]
) -> tuple[NDArray[np.int64], Numbers]:
    """The rows in preorder, siblings by taxid, and for each the place where its subtree ends."""
    count = len(taxids)
    # A root is its own parent. Here the roots become the children of one more row.
    above = np.where(parents == np.arange(count), count, parents)
    by_parent = np.lexsort((taxids, above))
    starts = np.searchsorted(above[by_parent], np.arange(count + 2)).tolist()
    children = by_parent.tolist()
    order: list[int] = []
    ends = np.arange(1, count + 1, dtype=np.uint32)
    # A negative entry ~n marks the end of the subtree that began at place n.
    stack = children[starts[count] :][::-1]
    while stack:
        row = stack.pop()
        if row < 0:
            ends[~row] = len(order)
            continue
        if below := children[starts[row] : starts[row + 1]]:
            stack.append(~len(order))
            stack.extend(reversed(below))
        order.append(row)
    if len(order) < count:
        row, seen = int(np.delete(np.arange(count), order)[0]), set()
        while row not in seen:
            seen.add(row)
            row = int(parents[row])
        raise dump.error(NODES, f"taxid {taxids[row]} is its own ancestor")
    return np.array(order, np.int64), ends


def _former_taxids(dump: Dump, taxids: Numbers) -> tuple[Numbers, Numbers]:
    """The merged taxids and their nodes, by node. One that leads to no node stays unknown."""
    former = np.array(sorted(dump.merged), np.uint32)
    former = former[_rows_of(taxids, former) < 0]
    merged = {taxid: dump.merged[taxid] for taxid in former.tolist()}
    for taxid in merged:
        chain = {taxid}
        while (current := merged[taxid]) in merged and current not in chain:
            chain.add(current)
            merged[taxid] = merged[current]
    nodes = _rows_of(taxids, np.array(list(merged.values()), np.uint32))
    order = np.argsort(nodes, kind="stable")[np.count_nonzero(nodes < 0) :]
    return former[order], nodes[order].astype(np.uint32)


def _name_arrays(dump: Dump, taxids: Numbers, ends: Numbers) -> dict[str, NDArray[np.integer]]:
    nodes = _rows_of(taxids, np.array(dump.name_taxids, np.uint32))
    if len(strays := np.flatnonzero(nodes < 0)):
        taxid = dump.name_taxids[strays[0]]
        raise dump.error(NODES, f"taxid {taxid} is not listed, though {NAMES} names it")
    order = np.array(sorted(range(len(nodes)), key=lambda row: dump.names[row].casefold()))
    place_of_row = np.argsort(order)
    classes = np.array(dump.name_classes)

    def first_of_class(name: bytes) -> Numbers:
        rows = np.flatnonzero(classes == dump.class_numbers.get(name, -1))
        named, first = np.unique(nodes[rows], return_index=True)
        places = np.full(len(taxids), NO_NAME, np.uint32)
        places[named] = place_of_row[rows[first]]
        return places

    scientific = first_of_class(b"scientific name")
    if len(nameless := taxids[scientific == NO_NAME]):
        raise dump.error(NAMES, f"taxid {nameless[0]} has no scientific name")
    common = first_of_class(b"genbank common name")
    for fallback in first_of_class(b"common name"), scientific:
        common = np.where(common == NO_NAME, fallback, common)
    own = first_of_class(b"blast name")
    blast = own.copy()
    # In preorder a nearer ancestor comes later, so its name overwrites a farther one's.
    for node in np.flatnonzero(own != NO_NAME):
        blast[node : ends[node]] = own[node]
    text = np.frombuffer("\n".join([*map(dump.names.__getitem__, order), ""]).encode(), np.uint8)
    starts = np.concatenate([[0], np.flatnonzero(text == ord("\n")) + 1])
    return {
        "scientific_names": scientific,
        "common_names": common,
        "blast_names": blast,
        "name_text": text,
        "name_starts": starts.astype(np.min_scalar_type(len(text))),
        "name_nodes": nodes[order].astype(np.uint32),
    }
