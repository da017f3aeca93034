"""One alignment of format 0: its scores, then its columns in lines."""

from collections.abc import Iterator

from kinseq.report.aligned import midline, query_ends, subject_ends
from kinseq.report.wording import bits_text, evalue_text, percent
from kinseq.search.programs import PROGRAMS
from kinseq.search.results import Hsp
from kinseq.search.settings import Settings

_METHODS = ("", ", Method: Composition-based stats.", ", Method: Compositional matrix adjust.")


def alignment_text(hsp: Hsp, settings: Settings, columns: int) -> str:
    program = PROGRAMS[settings.program]
    width = len(str(max(hsp.query_end, hsp.subject_end))) + 2
    sizes = width, columns
    query = _lines(hsp.query_aligned, *query_ends(hsp), program.query_translated, *sizes)
    subject = _lines(hsp.subject_aligned, *subject_ends(hsp), program.subject_translated, *sizes)
    marks, margin = midline(hsp, settings.matrix), " " * (width + 7)
    blocks = "".join(
        f"Query  {upper}\n{margin}{marks[at : at + columns]}\nSbjct  {lower}\n\n"
        for at, upper, lower in zip(range(0, hsp.length, columns), query, subject, strict=True)
    )
    return f"{_summary(hsp, settings)}\n{blocks}\n"


def _summary(hsp: Hsp, settings: Settings) -> str:
    def share(name: str, count: int) -> str:
        return f"{name} = {count}/{hsp.length} ({percent(count, hsp.length)}%)"

    expect = f"Expect({hsp.linked})" if hsp.linked > 1 else "Expect"
    positives = f"{share('Positives', hsp.positives)}, " if settings.matrix else ""
    text = (
        f" Score = {bits_text(hsp.bit_score)} bits ({hsp.score}),  "
        f"{expect} = {evalue_text(hsp.evalue, '%.0e')}{_METHODS[hsp.adjustment]}\n"
        f" {share('Identities', hsp.identities)}, {positives}{share('Gaps', hsp.gaps)}\n"
    )
    if not settings.matrix:
        return f"{text} Strand=Plus/{'Plus' if hsp.subject_frame > 0 else 'Minus'}\n"
    frames = "/".join(f"{frame:+d}" for frame in (hsp.query_frame, hsp.subject_frame) if frame)
    return f"{text} Frame = {frames}\n" if frames else text


def _lines(
    text: str, first: int, last: int, translated: bool, width: int, columns: int
) -> Iterator[str]:
    direction = 1 if first <= last else -1
    step = direction * (3 if translated else 1)
    for at in range(0, len(text), columns):
        part = text[at : at + columns]
        following = first + step * (len(part) - part.count("-"))
        if following == first:
            yield f"{'':<{width}}{part}  "
        else:
            yield f"{first:<{width}}{part}  {following - direction}"
        first = following
