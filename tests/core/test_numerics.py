"""The same bits on any machine, and a new number whenever the bits change."""

import hashlib
import json
import subprocess
import sys

from resq_core.optimisers.single.catalogue import BUILT_IN
from resq_core.results.experiment import NUMERICS
from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT

# If this fails after a change, raise NUMERICS, so that old and new workers do not mix their runs.
DIGESTS = {1: "feda0674864d4db1", 2: "51a98de3725e2a30", 3: "51a98de3725e2a30", 4: "bfada2881b498244"}
ONE_HYBRID = """
from tests.support.problems import bits, runs_of
print(bits(runs_of("karun4-synthetic", "hybrid:members=bbo+pso", runs=1, evals=3000)))
"""


def test_the_bits_are_those_of_this_number():
    arms = ["hybrid", *BUILT_IN, *(f"{name}:variant=published" for name in ("hybrid", "bbo", "ga", "shark"))]
    runs = runs_of("four-reservoir", *arms, runs=1, evals=4000)
    runs += runs_of("karun4-synthetic", runs=1, evals=2000) + runs_of("bukin6-shifted", runs=1, evals=2000)
    runs += runs_of("aydoghmoush-synthetic", runs=1, evals=2000, constraints="penalty")
    for family in ("guide", "hedging", "linear", "rbf"):
        runs += runs_of("golestan-voshmgir-synthetic", runs=1, evals=500, decide=family, ensemble=3)
    runs += runs_of("basin-synthetic", runs=1, evals=9000, decide="auto") + runs_of(
        "basin-synthetic", runs=1, evals=500
    )
    runs += runs_of("basin-synthetic", runs=1, evals=3000, objective="worst_shortage")
    assert hashlib.sha256(json.dumps(bits(runs)).encode()).hexdigest()[:16] == DIGESTS[NUMERICS]


def test_published_variants_and_penalties_keep_the_bits_of_the_first_release():
    """Papers cite these runs, so no raising of NUMERICS excuses a change. Release 0.1.0 made the digest."""
    published = [f"{name}:variant=published" for name in ("hybrid", "bat", "pso", "bbo", "ga", "shark")]
    runs = runs_of("four-reservoir", *published, runs=1, evals=3000)
    runs += runs_of("rosenbrock", *published, runs=1, evals=1000)
    for name in ("four-reservoir", "karun4-synthetic", "golestan-voshmgir-synthetic"):
        runs += runs_of(name, "hybrid", "lshade", *published, runs=1, evals=2000, constraints="penalty")
    kept = [[run.get(key) for key in ("objective", "penalised", "releases", "point", "history")] for run in runs]
    assert hashlib.sha256(json.dumps(kept).encode()).hexdigest()[:16] == "e5ab0746288f7d1a"


def test_code_for_a_processor_without_vector_extensions_gives_the_same_bits(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "")
    monkeypatch.setenv("RESQ_CACHE", str(tmp_path))
    generic = subprocess.run([sys.executable, "-c", ONE_HYBRID], cwd=ROOT, capture_output=True, text=True, check=True)
    assert generic.stdout.strip() == str(
        bits(runs_of("karun4-synthetic", "hybrid:members=bbo+pso", runs=1, evals=3000))
    )
