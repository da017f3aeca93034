"""Format 17: SAM. As in BLAST+, the query is the reference unless `SR` makes the subject so."""

import re
from collections.abc import Iterable, Iterator, Sequence
from tempfile import SpooledTemporaryFile
from urllib.parse import quote

from kinseq import __version__
from kinseq.errors import OptionError
from kinseq.report.aligned import operations
from kinseq.report.context import Writer, in_pieces
from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.sequences.alphabet import reverse_complement_letters

_PIECE = 1 << 20
_NOT_IN_READ_NAME = re.compile("[^!-?A-~]")
_NOT_IN_REFERENCE_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_LONGEST_READ_NAME = 254


class Sam(Writer):
    def configure(self, words: Sequence[str]) -> None:
        if unknown := [word for word in words if word not in ("SQ", "SR")]:
            raise OptionError(
                f"SAM has no setting {unknown[0][:40]!r}. "
                "It has SQ (include sequences) and SR (subject as reference)."
            )
        self._with_sequence, self._subject_is_reference = "SQ" in words, "SR" in words

    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        # The header must list every reference, so the records wait in a file until the end.
        references = _References()
        with SpooledTemporaryFile(_PIECE, "w+", encoding="ascii") as records:
            for result in results:
                for hit in result.hits:
                    for piece in in_pieces(self._records(result, hit, references)):
                        records.write(piece)
            yield f"@HD\tVN:1.6\tGO:{'query' if self._subject_is_reference else 'reference'}\n"
            for name, length in references.lengths.items():
                yield f"@SQ\tSN:{name}\tLN:{length}\n"
            yield f"@PG\tID:0\tPN:kinseq\tVN:{__version__}\n"
            records.seek(0)
            yield from iter(lambda: records.read(_PIECE), "")

    def _records(self, result: QueryResult, hit: Hit, references: "_References") -> Iterator[str]:
        read: QueryResult | Hit = result if self._subject_is_reference else hit
        reference = references.name(hit if self._subject_is_reference else result)
        name = _escaped(read.id, _NOT_IN_READ_NAME)[:_LONGEST_READ_NAME]
        return (
            f"{name}\t{16 * (hsp.subject_frame < 0)}\t{reference}\t"
            f"{self._placement(hsp, read.length)}\t{_tags(hsp)}\n"
            for hsp in hit.hsps
        )

    def _placement(self, hsp: Hsp, read_length: int) -> str:
        """The fields from POS to QUAL, which all run along the reference's forward strand."""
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
        cigar = "".join(f"{n}{kind}" for n, kind in ((before, "H"), *runs, (after, "H")) if n)
        return f"{position}\t255\t{cigar}\t*\t0\t0\t{bases if self._with_sequence else '*'}\t*"


class _References:
    def __init__(self) -> None:
        self.lengths: dict[str, int] = {}

    def name(self, sequence: QueryResult | Hit) -> str:
        """Sequences that share an identifier but not a length get the length as a suffix."""
        name = _escaped(sequence.id, _NOT_IN_REFERENCE_NAME)
        while self.lengths.setdefault(name, sequence.length) != sequence.length:
            name += f"_{sequence.length}"
        return name


def _escaped(name: str, forbidden: re.Pattern[str]) -> str:
    return forbidden.sub(lambda found: quote(found[0], safe="", errors="replace"), name)


def _tags(hsp: Hsp) -> str:
    identity = 100 * hsp.identities / (hsp.length - hsp.gaps)
    return (
        f"AS:i:{hsp.score}\tEV:f:{hsp.evalue:g}\tNM:i:{hsp.length - hsp.identities}\t"
        f"PI:f:{identity:.2f}\tBS:f:{hsp.bit_score:g}"
    )
