"""Starts the service's processes, restarts those that die, and leaves none behind.

Each child is forked, so that the imports are paid for once, into a process group of its own. The
group's leader is a shell that reads a pipe held by the supervisor alone. However the supervisor
ends, even by SIGKILL, the pipe closes and each shell kills its group.
"""

import contextlib
import gc
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

log = logging.getLogger(__name__)

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_GUARD = ("/bin/sh", "-c", "trap '' TERM INT HUP; read -r line; kill -s KILL 0")
_LOOK_SECONDS = 0.1
_RESTART_SECONDS = 1.0
_STOP_SECONDS = 3.0


@dataclass
class Child:
    name: str
    main: Callable[[], object]
    ended: Callable[[int, bool], None] = lambda pid, orderly: None
    """Told the process's id, and whether the supervisor stopped it."""
    pid: int = 0
    guard: subprocess.Popen[bytes] | None = None
    started: float = -float("inf")


class Supervisor:
    """It starts no thread and holds no connection, because it forks."""

    def __init__(self) -> None:
        self._lifeline, self._held_end = os.pipe()
        self._stopping = False

    def run(self, stages: Sequence[Sequence[Child]]) -> None:
        """Runs until a signal comes. Later stages are stopped first."""
        # What is loaded by now stays shared. Results are many small tuples and no cycles, which
        # at the usual threshold would set the collector off several times in every request.
        gc.freeze()
        gc.set_threshold(50_000)
        for number in _STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._ask_to_stop)
        try:
            while not self._stopping:
                for stage in stages:
                    for child in stage:
                        self._keep_running(child)
                time.sleep(_LOOK_SECONDS)
        finally:
            for stage in reversed(stages):
                self._stop(stage)

    def _ask_to_stop(self, number: int, frame: object) -> None:
        self._stopping = True

    def _keep_running(self, child: Child) -> None:
        if child.pid and (status := _exit_status(child)) is not None:
            log.warning("process ended; restarting it", extra={"part": child.name, "exit": status})
            _clear_away(child, orderly=False)
        if not child.pid and time.monotonic() - child.started > _RESTART_SECONDS:
            self._start(child)

    def _start(self, child: Child) -> None:
        child.guard = subprocess.Popen(_GUARD, stdin=self._lifeline, process_group=0)
        child.started = time.monotonic()
        sys.stdout.flush()
        child.pid = os.fork()
        if child.pid == 0:
            self._become(child, child.guard.pid)
        log.debug("process started", extra={"part": child.name, "child": child.pid})

    def _become(self, child: Child, group: int) -> NoReturn:
        status = 1
        try:
            os.setpgid(0, group)
            os.close(self._held_end)
            for number in _STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            # The group is in the terminal's background, where writing could otherwise stop it.
            signal.signal(signal.SIGTTOU, signal.SIG_IGN)
            child.main()
            status = 0
        except SystemExit as leaving:
            status = int(bool(leaving.code))
        except BaseException:
            log.exception("process failed", extra={"part": child.name})
        finally:
            os._exit(status)

    def _stop(self, stage: Sequence[Child]) -> None:
        running = [child for child in stage if child.pid]
        for child in running:
            os.kill(child.pid, signal.SIGTERM)
        deadline = time.monotonic() + _STOP_SECONDS
        for child in running:
            while _exit_status(child) is None:
                if time.monotonic() > deadline:
                    os.kill(child.pid, signal.SIGKILL)
                time.sleep(0.02)
            _clear_away(child, orderly=True)


def _exit_status(child: Child) -> int | None:
    pid, status = os.waitpid(child.pid, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if pid else None


def _clear_away(child: Child, *, orderly: bool) -> None:
    """Kills what an ended child left in its group."""
    assert child.guard is not None
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child.guard.pid, signal.SIGKILL)
    child.guard.wait()
    pid, child.pid = child.pid, 0
    child.ended(pid, orderly)
