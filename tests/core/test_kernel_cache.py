"""Compiled kernels on disk."""

import os
import platform
import resource
import subprocess
import sys
from pathlib import Path

import pytest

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
    assert list(Path("cache").rglob("*.kernel")) == []


DOUBLING = """
from pathlib import Path
from resq_core.compiled import cache
cache.SHIPPED = Path("shipped")
from resq_core.compiled.kernel import Step, kernel

@kernel
def doubled(number):
    return 2 * number

print(Step(doubled, 1)(21), sum(doubled.stats.cache_hits.values()))
"""


def answer_and_hits(**settings):
    Path("doubling.py").write_text(DOUBLING)
    environment = os.environ | {"RESQ_CACHE": str(Path("cache").resolve())} | settings
    return subprocess.check_output([sys.executable, "doubling.py"], env=environment, text=True).split()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 features")
def test_a_wheels_kernel_serves_any_processor_that_has_what_it_uses():
    older, oldest = ({"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": able} for able in ("+sse2,+sse3", "+sse2"))
    assert answer_and_hits(**older) == ["42", "0"]
    Path("cache").rename("shipped")
    assert answer_and_hits() == ["42", "1"]
    assert answer_and_hits(**oldest) == ["42", "0"]


def test_a_damaged_kernel_is_compiled_again():
    assert answer_and_hits() == ["42", "0"]
    for damage in (lambda data: data[:40], lambda data: data[:900] + bytes(50) + data[950:]):
        (path,) = Path("cache").rglob("*.kernel")
        path.write_bytes(damage(path.read_bytes()))
        assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]
