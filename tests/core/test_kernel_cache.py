"""Compiled kernels on disk."""

import os
import resource
import subprocess
import sys
from pathlib import Path

from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT

ONE_RUN = """
from tests.support.problems import bits, runs_of
print(bits(runs_of("sphere", "random", runs=1, evals=100)))
"""


def test_a_disk_that_cannot_hold_the_kernels_costs_a_warning_and_no_run():
    done = subprocess.run(
        [sys.executable, "-c", ONE_RUN], cwd=ROOT, capture_output=True, text=True, check=True,
        env=os.environ | {"RESQ_CACHE": str(Path("cache").resolve()), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )  # fmt: skip
    assert done.stdout.strip() == str(bits(runs_of("sphere", "random", runs=1, evals=100)))
    assert done.stderr.count("Compiled kernels cannot be saved (File too large)") == 1
    assert list(Path("cache").rglob("*.nbc")) == []
