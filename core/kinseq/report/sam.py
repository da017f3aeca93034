"""Format 17: SAM. As in BLAST+, the query is the reference unless `SR` makes the subject so."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
from tempfile import SpooledTemporaryFile
from urllib.parse import quote

from kinseq import __version__
from kinseq.errors import OptionError
from kinseq.report.aligned import operations
from kinseq.report.context import Writer, in_pieces
from kinseq.search.results import Hsp, QueryResult
from kinseq.sequences.alphabet import reverse_complement_letters

_PIECE = 1 << 20
_NOT_IN_READ_NAME = re.compile("[^!-?A-~]")
_NOT_IN_REFERENCE_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_LONGEST_READ_NAME = 254
_REVERSED, _SECONDARY = 0x10, 0x100
# BAM has 28 bits for an operation's length, and samtools refuses a longer one in SAM too.
_LONGEST_OPERATION = 2**28 - 1


class Sam(Writer):
    def configure(self, words: Sequence[str]) -> None:
        if unknown := [word for word in words if word not in ("SQ", "SR")]:
            raise OptionError(
                f"SAM has no setting {unknown[0][:40]!r}. "
                "It has SQ (include sequences) and SR (subject as reference)."
            )
        self._with_sequence, self._subject_is_reference = "SQ" in words, "SR" in words

    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        # The header lists every reference, and a read's best record may be its last. So the records
        # wait in a file until the end.
        references, best = _References(), dict[str, tuple[float, int]]()
        with SpooledTemporaryFile(_PIECE, "w+", encoding="ascii") as records:
            for place, (read, hsp, rest) in enumerate(self._records(results, references)):
                if read not in best or hsp.score > best[read][0]:
                    best[read] = hsp.score, place
                records.write(f"{read}\t{_REVERSED * (hsp.subject_frame < 0)}\t{rest}\n")
            yield f"@HD\tVN:1.6\tGO:{'query' if self._subject_is_reference else 'reference'}\n"
            for name, length in references.lengths.items():
                yield f"@SQ\tSN:{name}\tLN:{length}\n"
            yield f"@PG\tID:0\tPN:kinseq\tVN:{__version__}\n"
            records.seek(0)
            yield from in_pieces(
                f"{read}\t{int(flag) | _SECONDARY * (best[read][1] != place)}\t{rest}"
                for place, (read, flag, rest) in enumerate(line.split("\t", 2) for line in records)
            )

    def _records(
        self, results: Iterable[QueryResult], references: "_References"
    ) -> Iterator[tuple[str, Hsp, str]]:
        """Each one's read, its alignment, and the fields that follow the flag."""
        for number, result in enumerate(results, 1):
            for hit in result.hits:
                query, subject = self.context.naming.in_sam(result, number, hit)
                sides = [(subject, hit.length), (query, result.length)]
                (read, length), other = sides[:: -1 if self._subject_is_reference else 1]
                read = _escaped(read, _NOT_IN_READ_NAME)[:_LONGEST_READ_NAME]
                reference = references.name(*other)
                for hsp in hit.hsps:
                    yield read, hsp, f"{reference}\t{self._placement(hsp, length)}\t{_tags(hsp)}"

    def _placement(self, hsp: Hsp, read_length: int) -> str:
        """The fields from POS on, which all run along the reference's forward strand."""
        query = hsp.query_start, hsp.query_end, hsp.query_aligned.upper()
        subject = hsp.subject_start, hsp.subject_end, hsp.subject_aligned
        sides = (query, subject) if self._subject_is_reference else (subject, query)
        (start, end, read), (position, _, reference) = sides
        before, after = start - 1, read_length - end
        runs, bases = operations(read, reference), read.replace("-", "")
        if hsp.subject_frame < 0:
            before, after = after, before
            if self._subject_is_reference:
                runs, bases = runs[::-1], reverse_complement_letters(bases)
        # A clip cannot be split, but it may be left out. Tags then give the part of the read.
        unclipped = max(before, after) > _LONGEST_OPERATION
        clipped = runs if unclipped else [(before, "H"), *runs, (after, "H")]
        cigar = "".join(starmap(_operation, clipped))
        fields = f"{position}\t255\t{cigar}\t*\t0\t0\t{bases if self._with_sequence else '*'}\t*"
        return f"{fields}\tZS:i:{start}\tZE:i:{end}" if unclipped else fields


def _operation(length: int, kind: str) -> str:
    whole, rest = divmod(length, _LONGEST_OPERATION)
    return f"{_LONGEST_OPERATION}{kind}" * whole + (f"{rest}{kind}" if rest else "")


class _References:
    def __init__(self) -> None:
        self.lengths: dict[str, int] = {}

    def name(self, id_: str, length: int) -> str:
        """Sequences that share an identifier but not a length get the length as a suffix."""
        name = _escaped(id_, _NOT_IN_REFERENCE_NAME)
        while self.lengths.setdefault(name, length) != length:
            name += f"_{length}"
        return name


def _escaped(name: str, forbidden: re.Pattern[str]) -> str:
    return forbidden.sub(lambda found: quote(found[0], safe="", errors="replace"), name)


def _tags(hsp: Hsp) -> str:
    identity = 100 * hsp.identities / (hsp.length - hsp.gaps)
    return (
        f"AS:i:{hsp.score}\tEV:f:{hsp.evalue:g}\tNM:i:{hsp.length - hsp.identities}\t"
        f"PI:f:{identity:.2f}\tBS:f:{hsp.bit_score:g}"
    )
