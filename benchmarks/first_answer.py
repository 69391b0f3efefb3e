"""How long a newcomer waits: `python -m benchmarks.first_answer [COMMIT ...]`.

Each commit is installed from this checkout's git URL into an environment of its own. The commands of the README are
then run one after another, first with a new cache, and again in turn with the other commits.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, show, timed
from tests.support.shared import ROOT

COMMANDS = {
    "init": "init my-dam",
    "check": "check my-dam/problem.yaml",
    "solve --report": "solve my-dam/problem.yaml --report best",
    "run --decide auto": "run my-dam/problem.yaml --decide auto --validate-from 2013-01 --out rule",
    "advise": "advise my-dam/problem.yaml --rule rule --date 2020-06 --storage dam=100",
    "run four-reservoir": "run four-reservoir",
}
REPEATS = 3


def seconds(command, folder, home):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("RESQ_", "PYTHON"))}
    environment |= {"RESQ_CACHE": str(home / "kernels"), "MPLCONFIGDIR": str(home / "fonts")}
    return timed(subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True)[0]


def installing(commit, home):
    venv.create(home / "venv", with_pip=True)
    # pip would take HEAD for a branch.
    commit = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    return seconds([home / "venv/bin/pip", "install", f"git+{ROOT.as_uri()}@{commit}"], home, home)


def tour(home):
    folder = tempfile.mkdtemp(dir=home)
    return [seconds([home / "venv/bin/resq", *words.split()], folder, home) for words in COMMANDS.values()]


def making(commit, home):
    subprocess.run(["git", "clone", "--quiet", ROOT, home / "clone"], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=home / "clone", check=True)
    return seconds(["make", "run"], home / "clone", home / "clone")


def main(commits, folder):
    print(hardware())
    homes = [Path(tempfile.mkdtemp(dir=folder)) for _ in commits]
    installs = [installing(commit, home) for commit, home in zip(commits, homes, strict=True)]
    first = np.array([tour(home) for home in homes])
    later = np.median([[tour(home) for home in homes] for _ in range(REPEATS)], axis=0)
    times = np.vstack([first, later])
    rows = [*zip(COMMANDS, *times.tolist(), strict=True), ["all six", *times.sum(axis=1).tolist()]]
    show("Seconds", ["resq ...", *(f"{commit}, {when}" for when in ("first", "later") for commit in commits)], rows)
    makes = [making(commit, home) for commit, home in zip(commits, homes, strict=True)]
    show("Seconds", ["", *commits], [["pip install", *installs], ["make run, from nothing", *makes]])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(sys.argv[1:] or ["HEAD"], name)
