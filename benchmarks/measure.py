"""Times whole processes, and keeps the score against targets."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

KINSEQ = str(Path(sys.executable).with_name("kinseq"))
THREADS = 2
# Runs are repeated for at least this many seconds, since the shortest vary the most.
SHORT = 2

Command = Sequence[str | int | float | Path]


class Run(NamedTuple):
    seconds: float
    peak_megabytes: float
    """Resident memory, mapped files included."""


def run(command: Command, output: Path | None = None) -> Run:
    """From start to exit. Standard output goes to `output`, or nowhere."""
    words = [str(word) for word in command]
    # A child's peak memory starts at its parent's, so the parent's is set back to its present size.
    Path("/proc/self/clear_refs").write_text("5")
    with (output or Path(os.devnull)).open("wb") as sink, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=sink, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise RuntimeError(f"{' '.join(words)} failed:\n{errors.read().decode()[-2000:]}")
    return Run(seconds, usage.ru_maxrss / 1024)


def typical_run(command: Command, output: Path | None = None, patience: float = 15) -> Run:
    """The median of five runs, of fewer if they outlast `patience`, or of more if short."""
    runs = [run(command, output)]
    while sum(one.seconds for one in runs) < (patience if len(runs) < 5 else SHORT):
        runs.append(run(command, output))
    seconds = statistics.median(one.seconds for one in runs)
    return Run(seconds, max(one.peak_megabytes for one in runs))


@dataclass
class Scorecard:
    """Prints each figure as it comes. `exit_status` is 1 if any target was missed."""

    missed: list[str] = field(default_factory=list)

    def note(self, name: str, value: float, unit: str = "") -> None:
        print(f"  {name:<64}{value:>10.4g} {unit}", flush=True)

    def at_least(self, name: str, value: float, target: float, unit: str = "") -> None:
        self._judge(name, value, unit, f">= {target:.4g}", value >= target)

    def at_most(self, name: str, value: float, target: float, unit: str = "") -> None:
        self._judge(name, value, unit, f"<= {target:.4g}", value <= target)

    @property
    def exit_status(self) -> int:
        return 1 if self.missed else 0

    def _judge(self, name: str, value: float, unit: str, target: str, met: bool) -> None:
        self.note(name, value, f"{unit:<6} target {target:<10} {'met' if met else 'MISSED'}")
        if not met:
            self.missed.append(name)
