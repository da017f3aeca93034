"""The five programs, their tasks, and the scoring that each task uses unless told otherwise."""

from typing import NamedTuple

from kinseq.sequences.alphabet import Molecule


class Program(NamedTuple):
    name: str
    query_molecule: Molecule
    subject_molecule: Molecule
    query_translated: bool
    subject_translated: bool
    tasks: tuple[str, ...]
    """The default comes first."""


_PROTEIN, _NUCLEOTIDE = Molecule.PROTEIN, Molecule.NUCLEOTIDE
_BLASTN_TASKS = ("megablast", "dc-megablast", "blastn", "blastn-short")
_BLASTP_TASKS = ("blastp", "blastp-fast", "blastp-short")

PROGRAMS = {
    program.name: program
    for program in (
        Program("blastp", _PROTEIN, _PROTEIN, False, False, _BLASTP_TASKS),
        Program("blastn", _NUCLEOTIDE, _NUCLEOTIDE, False, False, _BLASTN_TASKS),
        Program("blastx", _NUCLEOTIDE, _PROTEIN, True, False, ("blastx", "blastx-fast")),
        Program("tblastn", _PROTEIN, _NUCLEOTIDE, False, True, ("tblastn", "tblastn-fast")),
        Program("tblastx", _NUCLEOTIDE, _NUCLEOTIDE, True, True, ("tblastx",)),
    )
}


def choose_program(query_molecule: Molecule, database_molecule: Molecule) -> str:
    """The program for these molecules. Two nucleotides are compared untranslated."""
    return next(
        program.name
        for program in PROGRAMS.values()
        if (program.query_molecule, program.subject_molecule) == (query_molecule, database_molecule)
    )


class Task(NamedTuple):
    word_size: int
    matrix: str = ""
    reward: int = 0
    penalty: int = 0
    gap_costs: tuple[int, int] | None = None
    """None leaves them to the matrix."""
    evalue: float = 10.0
    masks_query: bool = True
    x_drops: tuple[float, float, float] = (7, 15, 25)


TASKS = {
    "blastp": Task(3, "BLOSUM62", masks_query=False),
    "blastp-fast": Task(5, "BLOSUM62", masks_query=False),
    "blastp-short": Task(2, "PAM30", evalue=20000.0, masks_query=False),
    "megablast": Task(28, "", 1, -2, (0, 0), x_drops=(20, 25, 100)),
    "dc-megablast": Task(11, "", 2, -3, (5, 2), x_drops=(20, 30, 100)),
    "blastn": Task(11, "", 2, -3, (5, 2), x_drops=(20, 30, 100)),
    "blastn-short": Task(7, "", 1, -3, (5, 2), 1000.0, masks_query=False, x_drops=(20, 30, 100)),
    "blastx": Task(3, "BLOSUM62"),
    "blastx-fast": Task(5, "BLOSUM62"),
    "tblastn": Task(3, "BLOSUM62"),
    "tblastn-fast": Task(5, "BLOSUM62"),
    "tblastx": Task(3, "BLOSUM62"),
}
