"""Plug-ins that misbehave on request."""

import ctypes
import errno
import multiprocessing
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path


def install(folder):
    """Makes them plug-ins of any process that has the folder on its path."""
    shutil.copy(__file__, folder)
    (about := folder / "troublemakers-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: troublemakers\nVersion: 1\n")
    entries = "stroller = troublemakers:Stroller\nsaboteur = troublemakers:Saboteur\n"
    simulators = "[resq.problems]\nplodder = troublemakers:Plodder\nbusybody = troublemakers:Busybody\n"
    (about / "entry_points.txt").write_text("[resq.algorithms]\n" + entries + simulators)


def _fail_if_sick():
    """A machine is sick while the file named in its SICK_WHILE is there."""
    try:
        lack = Path(os.environ["SICK_WHILE"]).read_text()
    except (KeyError, FileNotFoundError):
        return
    raise MemoryError if lack == "memory" else OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


class Stroller:
    """Walks slowly, and writes down how far it has come."""

    def ask(self, population):
        _fail_if_sick()
        time.sleep(0.01)
        with (Path(os.environ["TROUBLE"]) / "progress").open("a") as notes:
            notes.write(f"{population.progress}\n")
        return population.best + population.rng.normal(0, 0.1, population.agents.shape)

    def tell(self, population, points, scores):
        population.agents, population.scores = points, scores


class Saboteur(Stroller):
    """Does what the files in the trouble folder say."""

    def ask(self, population):
        trouble = {path.name for path in Path(os.environ["TROUBLE"]).iterdir()}
        if "dawdle" in trouble:
            # As a compiled simulator may, it keeps Python's lock, so that no other thread of its process can run.
            (Path(os.environ["TROUBLE"]) / "dawdle").rename(Path(os.environ["TROUBLE"]) / "dawdling")
            ctypes.PyDLL(None).sleep(5)
        if "kill" in trouble:
            os.kill(os.getpid(), signal.SIGKILL)
        if "hang" in trouble:
            (Path(os.environ["TROUBLE"]) / "hanging").write_text(str(os.getpid()))
            time.sleep(600)
        if "raise" in trouble:
            raise ZeroDivisionError("as requested")
        return population.agents[:, :1] if "misshape" in trouble else super().ask(population)


class Plodder:
    """A simulator that takes its time over each point, and writes down which process tried it."""

    def __init__(self):
        self.variables, self.objectives, self.batch = 2, {"near": "min", "far": "max"}, 1
        self.steps = 0

    def evaluate(self, points):
        trouble = Path(os.environ["TROUBLE"])
        if (trouble / "slow").exists():
            with (trouble / "tried").open("a") as notes:
                notes.write(f"{os.getpid()} {points.tolist()}\n")
            self.steps += 1
            time.sleep(0.05)
            while self.steps > 30 and (trouble / "stand").exists():
                time.sleep(0.05)
        return points.cumsum(axis=1) * (float("nan") if (trouble / "nan").exists() else 1)


class Busybody:
    """A simulator as people write them: it works in a folder of its own, shares out its points, and chatters."""

    def __init__(self):
        self.variables, self.objectives = 2, {"size": "min"}
        print("Loading the model")
        os.chdir(os.environ["TROUBLE"])

    def evaluate(self, points):
        assert Path.cwd() == Path(os.environ["TROUBLE"])
        ctypes.CDLL(None).puts(b"from C")
        subprocess.run(["echo", "from a program"], check=True)
        with multiprocessing.Pool(2) as pool:
            if Path("linger").exists():
                program = subprocess.Popen(["sleep", "600"])
                pids = [os.getpid(), program.pid, *(child.pid for child in multiprocessing.active_children())]
                Path("linger").write_text(" ".join(map(str, pids)))
                Path("linger").rename("lingering")
                pool.map(time.sleep, [600, 600], chunksize=1)
            return pool.map(sum, points.tolist())
