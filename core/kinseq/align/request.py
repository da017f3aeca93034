"""Alignments asked for and answered in JSON's terms, for the commands and the service.

Every answer has `kind` (pairwise, measure or multiple), `score`, and `text`, a view for reading.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kinseq.align import limits, measures
from kinseq.align.alignment import Alignment
from kinseq.align.fields import option
from kinseq.align.options import METHODS, AlignOptions, ScoringOptions
from kinseq.align.pairwise import Aligner
from kinseq.align.progressive import align_multiple
from kinseq.align.running import Control
from kinseq.align.scoring import scheme_for
from kinseq.errors import OptionError
from kinseq.sequences.records import Record

Answer = dict[str, Any]
MultipleOptions = ScoringOptions
check_multiple = limits.check_multiple


@dataclass(frozen=True, kw_only=True)
class PairwiseOptions(AlignOptions):
    """How to align, and what to report."""

    method: str = option(
        "string",
        AlignOptions.described()["method"].help + " The last two are for edit-distance.",
        "auto",
        choices=METHODS + measures.EDIT_METHODS,
    )
    score_only: bool = option("boolean", "Reports the score alone, in linear space.", False)
    min_score: int | None = option(
        "integer",
        "In local mode, lists all alignments with this score or more that share no pair.",
        minimum=1,
        maximum=10**9,
    )
    max_alignments: int = option(
        "integer", "The most that min_score lists.", 1000, minimum=1, maximum=10_000
    )
    table: bool = option("boolean", "Adds the filled table and the path, for teaching.", False)
    measure: str | None = option(
        "string",
        "Compares the two as plain strings instead.",
        choices=("edit-distance", "common-subsequence", "common-substring"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_together("min_score", "table", "score_only")
        self._refuse_together("table", "score_only")
        for_measures = ("measure", "alphabet", "method", "score_only")
        self._refuse_together("measure", *(n for n in self.described() if n not in for_measures))
        methods = {None: METHODS, "edit-distance": ("auto", *measures.EDIT_METHODS)}
        if self.method not in (fitting := methods.get(self.measure, ("auto",))):
            raise OptionError(
                f"Method {self.method} is not for {self.measure or 'an alignment'}. "
                f"Use one of: {', '.join(fitting)}."
            )
        if self.min_score is not None:
            self.require_listable()
        elif "max_alignments" in self.to_mapping():
            raise OptionError("max_alignments limits what min_score lists. Give min_score too.")


def check_pairwise(length_a: int, length_b: int, options: PairwiseOptions) -> None:
    """Raises LimitError at once for a request that is not sure to be within the limits.

    Past the size of an exact alignment, method auto could only try a band and hope; here the
    caller has to ask for that, with method widening.
    """
    lengths = length_a, length_b
    limits.check_pair(*lengths, options)
    if options.measure == "common-substring":
        limits.check_lengths(*lengths, limits.SUBSTRING_LENGTH, "a common substring")
    elif options.measure == "common-subsequence":
        limits.check_subsequence(*lengths)
    elif options.method == "four-russians":
        limits.check_four_russians(*lengths)
    elif options.table:
        limits.check_shown_table(*lengths)
    elif options.min_score is not None:
        limits.check_repeats(*lengths)
    elif options.measure is None and options.method == "auto":
        limits.check_exact(*lengths, "an exact alignment")


def pairwise(
    a: Record, b: Record, options: PairwiseOptions, control: Control | None = None
) -> Answer:
    names = {"id_a": a.id, "id_b": b.id, "length_a": len(a.sequence), "length_b": len(b.sequence)}
    if options.measure is not None:
        found = _measure(a, b, options, control)
        return {"kind": "measure", "measure": options.measure} | names | found
    scoring = dict(scheme_for(options, (a.sequence, b.sequence)).settings)
    if options.gap_costs is not None:
        del scoring["gap_open"], scoring["gap_extend"]
        scoring["gap_costs"] = options.to_mapping()["gap_costs"]
    found = _alignment(a, b, options, control)
    return {"kind": "pairwise", "mode": options.mode} | names | {"scoring": scoring} | found


def multiple(
    records: Sequence[Record], options: MultipleOptions, control: Control | None = None
) -> Answer:
    aligned = align_multiple(records, control=control, **options.to_mapping())
    scoring = dict(scheme_for(options, [record.sequence for record in records]).settings)
    views = {"fasta": aligned.to_fasta(), "text": aligned.to_clustal()}
    return {"kind": "multiple", "scoring": scoring} | aligned.to_dict() | views


def _alignment(a: Record, b: Record, options: PairwiseOptions, control: Control | None) -> Answer:
    aligner = Aligner(**{name: getattr(options, name) for name in AlignOptions.described()})
    if options.score_only:
        score = aligner.score(a.sequence, b.sequence, control=control)
        exact = options.method not in ("banded", "anchored")
        note = "" if exact else " (heuristic)"
        return {"score": score, "exact": exact, "text": f"Score = {round(score, 6)}{note}\n"}
    if options.min_score is not None:
        most = options.max_alignments
        found = aligner.local_alignments(
            a.sequence, b.sequence, options.min_score, limit=most + 1, control=control
        )
        return _listing(found[:most], len(found) > most, a, b)
    if options.table:
        table = aligner.table(a.sequence, b.sequence)
        answer = _described(table.alignment, a, b)
        return answer | {"table": table.to_dict(), "text": f"{answer['text']}\n{table}"}
    return _described(aligner.align(a.sequence, b.sequence, control=control), a, b)


def _described(alignment: Alignment, a: Record, b: Record) -> Answer:
    return alignment.to_dict() | {"text": alignment.to_text(a.id, b.id)}


def _listing(found: list[Alignment], truncated: bool, a: Record, b: Record) -> Answer:
    """The best alignment's fields stand at the top too, as in any other answer."""
    listed = [alignment.to_dict() for alignment in found]
    best = listed[0] if listed else {"score": 0, "aligned_a": "", "aligned_b": ""}
    views = [alignment.to_text(a.id, b.id) for alignment in found]
    if truncated:
        views.append(
            f"There are more than these {len(found)}. Raise min_score or max_alignments.\n"
        )
    text = "\n".join(views) or "No local alignment reaches min_score.\n"
    return best | {"alignments": listed, "truncated": truncated, "text": text}


def _measure(a: Record, b: Record, options: PairwiseOptions, control: Control | None) -> Answer:
    x, y = a.sequence, b.sequence
    if scheme_for(options, (x, y)).alphabet != "text" and not (x + y).islower():
        x, y = x.upper(), y.upper()
    if options.measure == "edit-distance":
        if not options.score_only and options.method != "four-russians":
            return _described(measures.edit_script(x, y, control=control), a, b)
        method = "bit-parallel" if options.method == "auto" else options.method
        distance = measures.edit_distance(x, y, method=method, control=control)
        text = f"Edit distance = {distance}\n"
        return {"score": distance, "distance": distance, "method": method, "text": text}
    if options.measure == "common-subsequence":
        alignment = measures.common_subsequence(x, y, control)
        common = measures.paired_letters(alignment)
        text = f"Length = {len(common)}\n{common}\n"
        return alignment.to_dict() | {"common": common, "text": text}
    common = measures.longest_common_substring(x, y, control=control)
    return _located(common, x.find(common), y.find(common), a.id, b.id)


def _located(common: str, i: int, j: int, name_a: str, name_b: str) -> Answer:
    length = len(common)
    places = f", {name_a} {i + 1}-{i + length}, {name_b} {j + 1}-{j + length}" if common else ""
    return {
        "score": length,
        **dict.fromkeys(("common", "aligned_a", "aligned_b"), common),
        **{"start_a": i + 1, "end_a": i + length, "start_b": j + 1, "end_b": j + length},
        "text": f"Length = {length}{places}\n{common}\n",
    }
