"""Taxids given beside a sequence file, which win over those in it."""

from collections.abc import Iterator, Mapping

from kinseq.errors import OptionError
from kinseq.index.identifiers import aliases
from kinseq.index.segment import BatchSource
from kinseq.sequences.records import MAX_TAXID, Batch


class WithTaxids:
    """A record that `by_name` lacks, under its identifier and its accessions, gets `default`."""

    def __init__(
        self, source: BatchSource, by_name: Mapping[str, int], default: int | None
    ) -> None:
        if default is not None and not 0 <= default <= MAX_TAXID:
            raise OptionError(f"The taxid is {default}. Give one from 0 to {MAX_TAXID}.")
        self._source = source
        self._by_name = by_name
        self._default = default
        self.matches = 0

    def batches(self) -> Iterator[Batch]:
        for batch in self._source.batches():
            if self._default is not None:
                batch.taxids[:] = self._default
            for index, id_ in enumerate(batch.ids if self._by_name else ()):
                for name in map(bytes.decode, (id_, *aliases(id_))):
                    if name in self._by_name:
                        batch.taxids[index] = self._by_name[name]
                        self.matches += 1
                        break
            yield batch
