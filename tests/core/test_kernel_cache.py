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


DOUBLING = """
from resq_core.compiled.kernel import Step, kernel

@kernel
def doubled(number):
    return 2 * number

print(Step(doubled, 1)(21), sum(doubled.stats.cache_hits.values()))
"""


def test_a_damaged_kernel_is_compiled_again():
    Path("doubling.py").write_text(DOUBLING)

    def answer_and_hits():
        environment = os.environ | {"RESQ_CACHE": str(Path("cache").resolve())}
        return subprocess.check_output([sys.executable, "doubling.py"], env=environment, text=True).split()

    assert answer_and_hits() == ["42", "0"]
    for suffix, damage in {
        "nbi": lambda data: data[:40],
        "nbc": lambda data: data[:900] + bytes(50) + data[950:],
    }.items():
        (path,) = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]
