"""Manuals on the public records: fitted to four dams, drawn up for a century, and tuned from a practice.

Each is the whole command at its defaults, timed by the clock. Name any of its four parts to run only those.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import hardware, show
from resq_core import simulate
from tests.support.cluster import RESQ
from tests.support.shared import SHARED, case

RECORDS = SHARED / "operations"
UNSEEN_FROM = {"folsom-observed": "2010-10", "grand-55": "2008-10", "grand-975": "2007-10", "grand-1020": "2005-10"}


def observed_dam(name):
    """Nothing is known of it but its record. It is taken to spill above the most that it ever held."""
    path = RECORDS / f"{name}.csv"
    table = pd.read_csv(path)
    inflow, storage, release = ({"file": str(path), "column": column} for column in table.columns[1:])
    held = table[storage["column"]]
    lake = {"name": "lake", "storage": {"max": held.max(), "initial": held[0]}, "inflow": inflow}
    return {
        "units": {"volume": "TAF" if "taf" in storage["column"] else "hm3"},
        "time": {"start": table["date"][0], "periods": len(table), "step": "day"},
        "reservoirs": [lake | {"observed": {"storage": storage, "release": release}}],
    }


def timed(folder, *arguments):
    started = time.monotonic()
    command = [*RESQ, *map(str, arguments), "--out", folder / "results", "--overwrite"]
    subprocess.run(command, check=True, capture_output=True)
    seconds, results = time.monotonic() - started, json.loads((folder / "results/results.json").read_text())
    best = min(
        (run for run in results["runs"] if run["feasible"]),
        key=lambda run: run.get("ensemble_objective", run["objective"]),
    )
    return round(seconds), best["validation"], results["baselines"]


def calibrate(folder):
    rows = []
    for name, date in UNSEEN_FROM.items():
        (folder / "dam.json").write_text(json.dumps(observed_dam(name)))
        seconds, unseen, _ = timed(folder, "calibrate", folder / "dam.json", "--validate-from", date)
        rows.append(
            [name, date, *(f"{unseen['observed']['lake'][key]['nse']:.2f}" for key in ("release", "storage")), seconds]
        )
    show("Efficiency on the unseen years", ["record", "unseen from", "release", "storage", "seconds"], rows)


def recovered(folder):
    """The record is synthetic: what Folsom's made-up manual does. The fit is told nothing of its users."""
    replay = simulate(RECORDS / "folsom-by-manual.yaml", practice=True).to_document()
    storage = [570.544, *replay["storage"]["folsom"][:-1]]
    release = np.sum([replay["releases"]["folsom"], replay["spill"]["folsom"], replay["diversions"]["city"]], axis=0)
    dam = observed_dam("folsom-observed")
    dam["time"]["periods"], lake = len(storage), dam["reservoirs"][0]
    lake |= {
        "storage": {"max": 975, "initial": storage[0]},
        "observed": {"storage": storage, "release": release.tolist()},
    }
    (folder / "dam.json").write_text(json.dumps(dam))
    seconds, unseen, _ = timed(folder, "calibrate", folder / "dam.json", "--validate-from", "2010-10")
    fits = [unseen["observed"]["lake"][key]["nse"] for key in ("release", "storage")]
    show(
        "A known manual, fitted again: efficiency on the unseen years",
        ["release", "storage", "seconds"],
        [[*fits, seconds]],
    )


def century(folder):
    rows, options = [], ["--decide", "zones", "--require", "rationed_periods<=15", "--validate-from", "1960-10"]
    for seed in range(4):
        seconds, unseen, _ = timed(folder, "run", case("folsom/century"), *options, "--seed", seed)
        rows.append([seed, unseen["objective"], unseen["objectives"]["rationed_periods"], seconds])
    show("Folsom's century, on the unseen years", ["seed", "supply deficit", "% of months rationed", "seconds"], rows)


def tuned(folder):
    options = ["--decide", "zones", "--objective", "supply", "--validate-from", "2010-10"]
    seconds, unseen, baselines = timed(folder, "run", RECORDS / "folsom-by-manual.yaml", *options)
    rows = [
        [name, *own["objectives"].values()] for name, own in (("practice", baselines["practice"]), ("tuned", unseen))
    ]
    show(f"Folsom by its manual, on the unseen years ({seconds} s)", ["manual", *unseen["objectives"]], rows)


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        for part in (calibrate, recovered, century, tuned):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(scratch))
