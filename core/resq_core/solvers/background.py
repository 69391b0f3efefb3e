"""Finding references in another process, so that a slow or crashing solver cannot hold up an experiment."""

import contextlib
import itertools
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, Self, TypeAlias

from resq_core.errors import ResqError
from resq_core.problem.model import Problem
from resq_core.processes import collect_garbage_seldom, die_with_parent, python_command
from resq_core.solvers.reference import Reference

log = logging.getLogger("resq")

REFERENCE_SECONDS = 15.0
# For the process to start and to load its kernels, which it may have to compile; then for a solver to notice its limit.
_STARTING_SECONDS, _GRACE_SECONDS = 120.0, 10.0
_QUIET_SECONDS = 3.0
_FRONT_POINTS = 100
# The best schedule; the best that an operator with foresight could do; or points of the exact front.
Method: TypeAlias = Literal["optimum", "foresight", "front"]


class PendingReferences:
    def __init__(self, problems: Sequence[Problem] = (), seconds: float = 0.0, method: Method = "optimum") -> None:
        self._count, self._seconds, self._started = len(problems), seconds, time.time()
        self._process: subprocess.Popen[bytes] | None = None
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        # No solver can see into a plug-in.
        if seconds <= 0 or any(objective.is_plugin for objective in problems[0].objectives):
            return
        with tempfile.TemporaryFile("w+") as given, contextlib.suppress(OSError):
            documents = [problem.to_document() for problem in problems]
            request = {"parent": os.getpid(), "seconds": seconds / len(problems), "method": method}
            given.write(json.dumps(request | {"problems": documents}))
            given.seek(0)
            self._process = subprocess.Popen(
                python_command(__name__), stdin=given, stdout=self._output, stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ}, start_new_session=True,
            )  # fmt: skip

    def result(self, wait: bool = True) -> list[Reference | None]:
        """None for each that failed or is late."""
        if self._process is not None and wait:
            with contextlib.suppress(KeyboardInterrupt):
                self._wait_for(self._process)
        self._stop()
        self._output.seek(0)
        answers = [json.loads(line) for line in self._output if line.startswith(b"{") and line.endswith(b"}\n")]
        found = [Reference(**answer) if answer else None for answer in answers]
        return found + [None] * (self._count - len(found))

    def _seconds_left(self) -> float:
        """The process writes a line once it has its kernels, and its time runs from the last that it wrote."""
        written = os.fstat(self._output.fileno())
        since = written.st_mtime if written.st_size else self._started + _STARTING_SECONDS
        return since + self._seconds + _GRACE_SECONDS - time.time()

    def _wait_for(self, process: subprocess.Popen[bytes]) -> None:
        for turn in itertools.count():
            if process.poll() is not None or (left := self._seconds_left()) <= 0:
                return
            if turn == 1:
                log.info("Waiting for the reference, which has %g s; Ctrl-C goes on without it.", self._seconds)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(min(left, _QUIET_SECONDS))

    def _stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._output.close()


def _exact_front(problem: Problem, seconds: float) -> Reference:
    from resq_core.solvers.front import trace_front

    traced = trace_front(problem, _FRONT_POINTS, seconds, exact_only=True)
    if traced.kind != "optimal":
        raise ResqError("only an exact front is a reference.")
    return replace(traced, front=[{"objectives": point["objectives"]} for point in traced.front or ()])


def _main() -> None:
    die_with_parent(at_once=True)
    collect_garbage_seldom()
    from resq_core.loading import reservoir_problem
    from resq_core.solvers.foresight import find_foresight
    from resq_core.solvers.optimum import find_reference
    from resq_core.solvers.physics import Physics, RulePhysics

    given = json.load(sys.stdin)
    methods: dict[Method, tuple[Callable[[Problem, float], Reference], type[Physics]]] = {
        "optimum": (find_reference, Physics),
        "foresight": (find_foresight, RulePhysics),
        "front": (_exact_front, Physics),
    }
    find, physics_type = methods[given["method"]]
    problems = [reservoir_problem(document) for document in given["problems"]]
    physics_type(problems[0].all_records[0]).start_clock(0)
    print("ready", flush=True)
    for problem in problems:
        if sys.platform == "linux" and os.getppid() != given["parent"]:
            return
        try:
            answer = find(problem, given["seconds"]).to_document()
        except ResqError:
            answer = {}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _main()
