"""`kinseq taxonomy`: turns NCBI's taxdump into the file that searches read."""

from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.cli.flags import Command, Flag

COMMAND = Command(
    "taxonomy",
    "Makes a taxonomy, which gives searches the names and descendants of taxa.",
    [
        Flag("in", "DUMP", "NCBI's taxdump: a folder, or a tar or zip archive.", required=True),
        Flag(
            "out",
            "DIR",
            "A folder where searches look: that of your databases, or one on BLASTDB.",
            required=True,
        ),
    ],
)


def run(command: str, arguments: list[str]) -> int:
    given = COMMAND.parse(arguments)
    if given is None:
        return 0
    tree = Taxonomy.create(given["out"], given["in"]).tree
    assert tree is not None
    print(f"Made {tree.path}: {len(tree):,} taxa.")
    return 0
