"""GFF3 with its sequences, which are FASTA below the annotations."""

import re
from collections.abc import Iterator

from kinseq.sequences.cleaning import Cleaner
from kinseq.sequences.decoding import blocks
from kinseq.sequences.fasta import read_fasta
from kinseq.sequences.openings import GFF_FEATURE
from kinseq.sequences.problems import quote
from kinseq.sequences.records import Batch

_ANNOTATION = re.compile(rb"\n(?:#|%b).*" % GFF_FEATURE)
_REGION = re.compile(rb"\n##sequence-region[ \t]+(\S+)[ \t]+[0-9]+[ \t]+([0-9]{1,18})")


def read_gff(chunks: Iterator[bytes], cleaner: Cleaner) -> Iterator[Batch]:
    problems, found = cleaner.problems, False
    # The declared end of each sequence that has not yet come in full.
    awaited: dict[bytes, int] = {}

    def without_annotations() -> Iterator[bytes]:
        """Their lines stay, empty, so that the others keep their numbers."""
        for count, (_, block) in enumerate(blocks(chunks, b"", problems)):
            awaited.update((name, int(end)) for name, end in _REGION.findall(block))
            yield _ANNOTATION.sub(b"\n", block)[0 if count else 1 :]

    for batch in read_fasta(without_annotations(), cleaner):
        found = True
        for name, length in zip(batch.ids, batch.lengths.tolist(), strict=True):
            if awaited.get(name, 0) <= length:
                awaited.pop(name, None)
        yield batch
    if not found:
        raise problems.error(
            None,
            "this GFF file has annotations, but no '##FASTA' section of sequences. "
            "Give the FASTA file that it describes.",
        )
    if awaited:
        message = (
            f"{len(awaited):,} of the sequences that it declares, such as "
            f"{quote(next(iter(awaited)))}, are missing or too short. It may be cut short."
        )
        problems.warn_once("missing sequences", None, message)
