"""The plot of speed against recall."""

from pathlib import Path
from typing import NamedTuple

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {"Kinseq": "#0072b2", "BLAST+": "#444444", "MMseqs2": "#d55e00", "DIAMOND": "#009e73"}


class Point(NamedTuple):
    recall: float
    remote_recall: float
    speed: float


def plot_speed_against_recall(points: dict[str, Point], path: Path) -> None:
    """Each label is a tool's name, a space and its mode."""
    from matplotlib import rcParams
    from matplotlib.figure import Figure

    rcParams["svg.fonttype"] = "none"
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for tool, colour in COLOURS.items():
        modes = sorted((point, label) for label, point in points.items() if label.startswith(tool))
        recalls, _, speeds = zip(*(point for point, _ in modes), strict=True)
        axes.plot(recalls, speeds, "o-", color=colour, linewidth=1, label=tool)
        for point, label in modes:
            placing = {"xytext": (7, 3), "textcoords": "offset points", "fontsize": 9}
            axes.annotate(
                label.split(" ", 1)[1], (point.recall, point.speed), color=colour, **placing
            )
    axes.set(xlabel="Recall of BLAST+'s alignments", ylabel="Speed, as a multiple of blastp's")
    axes.set(yscale="log", xlim=(None, 1.05), title="100 proteins against Swiss-Prot, 2 threads")
    axes.yaxis.set_major_formatter("{x:g}×")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
