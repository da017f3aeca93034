"""Reads uploaded files into FASTA, within the limits of a query. Nothing is kept."""

from typing import NamedTuple

from kinseq.errors import LimitError
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq_service.store.store import Store
from kinseq_service.store.uploads import Upload, uploaded_files


class Conversion(NamedTuple):
    fasta: str
    sequences: int
    warnings: list[str]


def convert(
    store: Store, upload: Upload, molecule: Molecule | None, trim_quality: bool
) -> Conversion:
    settings, reader = store.settings, None
    paths = uploaded_files(store.files.workspace(upload.job_id), len(upload.names))
    texts: list[str] = []
    warnings: list[str] = []
    size = 0
    for name, path in zip(upload.names, paths, strict=True):
        with path.open("rb") as file:
            reader = SequenceReader(
                file,
                name=name,
                molecule=molecule,
                # Records with no name are numbered within their file.
                unnamed="Query" if len(paths) == 1 else "_".join(name.split()),
                max_bytes=settings.max_query_size,
                follows=reader,
                trim_quality=trim_quality,
            )
            for record in reader:
                texts.append(record.to_fasta())
                size += len(texts[-1])
                if size > settings.max_query_size or len(texts) > settings.max_queries:
                    raise LimitError(
                        f"A search takes at most {settings.max_queries:,} queries and "
                        f"{settings.max_query_size:,} characters. Split the files into several."
                    )
        warnings += reader.warnings
    return Conversion("".join(texts), len(texts), warnings)
