import contextlib
import functools
import json
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from resq_cli.main import resq as command
from resq_core import load_results, optimise
from resq_worker.broker import Broker
from resq_worker.client import Client
from resq_worker.local.home import running_cluster
from tests.support.cluster import RESQ, alive, at_startup, family, resq, signal_all, until
from tests.support.problems import bits, dam, document, runs_of

# Without the walk, whose evaluations cost six times as much and add nothing to these tests.
ARM, LONG = "hybrid:moves=coordinates", {"runs": 16, "evals": 1_000_000}
LONG_RUN = ["run", "four-reservoir", "-a", ARM, *(f"--{key}={value}" for key, value in LONG.items())]


@functools.cache
def undisturbed():
    return bits(runs_of("four-reservoir", ARM, **LONG))


def results(folder):
    return json.loads(Path(folder, "results.json").read_text())


def test_one_command_does_everything_and_can_be_repeated():
    Path("random.py").write_text("raise SystemExit('a file of the user was imported')")
    done = subprocess.run(
        [Path(RESQ[0]).with_name("resq"), "run", "four-reservoir"], capture_output=True, text=True, check=True
    )
    Path("random.py").unlink()
    assert done.stdout.split()[:6] == ["algorithm", "best", "mean", "worst", "std", "cv"]
    assert "\x1b" not in done.stderr
    folder = Path("results/four-reservoir")
    files = ["convergence.csv", "report.html", "report.xlsx", "results.json", "runs.csv", "schedule.csv", "summary.csv"]
    assert sorted(path.name for path in folder.iterdir()) == files
    first = results(folder)
    assert (first["format"], first["reference"]["value"], first["reference"]["kind"]) == (
        1,
        pytest.approx(308.2915),
        "optimal",
    )
    assert bits(first["runs"]) == bits(optimise("four-reservoir", reference_seconds=0).records)

    again = json.loads(resq("run", folder / "results.json", "--in-process", "--no-report", "--json").stdout)
    assert again["folder"] == "results/four-reservoir-2"
    assert bits(again["runs"]) == bits(first["runs"])
    assert "--overwrite" in resq("run", "sphere", "--out", folder, status=2).stderr
    assert results(folder) == first


@pytest.mark.parametrize(
    ("how", "reach"), [(signal.SIGINT, os.killpg), (signal.SIGTERM, signal_all), (signal.SIGKILL, os.killpg)]
)
def test_an_interrupted_run_leaves_no_process_and_resumes(processes, how, reach):
    run = processes.start([*RESQ, *LONG_RUN, "--out=out", "--no-report", "--workers=2"])
    about = until(lambda: running_cluster(Path("out/.unfinished/cluster")))
    with contextlib.closing(Client(Broker("unix", about["socket"]))) as client:
        until(lambda: any(status["runs"]["done"] for status in client.experiments()))
    started = family(run.pid)
    assert len(started) >= 5
    reach(run.pid, how)
    run.wait()
    until(lambda: not any(map(alive, started)))
    assert not Path(about["socket"]).parent.exists()
    if how != signal.SIGKILL:
        assert (run.returncode, "Interrupted: saving" in run.log.read_text()) == (1, True)
        assert 0 < len(results("out")["runs"]) < LONG["runs"]
        assert "other options" in resq("run", "four-reservoir", "--runs=3", "--out=out", "--resume", status=2).stderr
    before = results("out")["runs"] if how != signal.SIGKILL else []
    resq("run", "four-reservoir", "--out=out", "--resume", "--no-report")
    assert bits(results("out")["runs"]) == undisturbed()
    assert all(run in results("out")["runs"] for run in before)
    assert not Path("out/.unfinished").exists()


def test_a_killed_run_in_process_resumes(processes):
    arguments = [*LONG_RUN, "--in-process", "--no-report"]
    run, journal = processes.start([*RESQ, *arguments]), Path("results/four-reservoir/.unfinished/runs.jsonl")
    until(lambda: journal.exists() and journal.read_text().count("\n") > 1)
    processes.kill(run)
    kept = json.loads(journal.read_text().splitlines()[1])[1]
    resq(*arguments, "--resume")
    assert results("results/four-reservoir")["runs"][0] == kept
    assert len(load_results("results/four-reservoir").runs) == LONG["runs"]


def test_a_run_whose_terminal_closes_saves_what_it_has():
    ours, theirs = pty.openpty()
    command = [*RESQ, "run", "four-reservoir", "--runs=100000", "--in-process", "--no-report", "--out=out"]

    def take_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        os.login_tty(theirs)

    with subprocess.Popen(command, preexec_fn=take_terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(theirs)
        shown = b""
        while not re.search(rb" [1-9][0-9]* of 100,000 runs", shown):
            shown += os.read(ours, 65536)
        os.close(ours)
    assert run.returncode == 1
    assert results("out")["runs"]


@pytest.mark.parametrize("module", ["click", "numpy._core"])
def test_ctrl_c_during_an_import_prints_no_traceback(processes, tmp_path, module):
    interrupt = f"import os, sys; sys.addaudithook(lambda e, a: e == 'import' and a[0] == {module!r} and os.kill(0, 2))"
    run = processes.start(
        [*RESQ, "run", "sphere", "--evals=1e12", "--in-process"], PYTHONPATH=at_startup(tmp_path, interrupt)
    )
    assert run.wait() == 1
    assert "Traceback" not in run.log.read_text()


@pytest.mark.parametrize(
    ("sabotage", "said"),
    [
        ("sys.modules['resq_worker.node.slot'].Lease = None", "'NoneType' object is not callable"),
        ("os._exit(9)", "exited with 'exitcode 9'"),
    ],
)
def test_slots_that_fail_before_they_claim_a_task_are_not_silent(tmp_path, sabotage, said):
    in_each_slot = f"os.register_at_fork(after_in_child=lambda: exec({sabotage!r}))"
    code = f"import os, sys\nif 'resq_worker.node' in sys.orig_argv: {in_each_slot}"
    options = ["-a", "pso", "--runs=1", "--no-report"]
    done = resq("run", "sphere", *options, status=1, PYTHONPATH=at_startup(tmp_path, code))
    assert said in " ".join((done.stdout + done.stderr).split())


def test_without_an_embedded_server_it_says_so_and_runs_in_process(monkeypatch):
    monkeypatch.setattr("resq_worker.local.server.server_binary", lambda: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    done = CliRunner().invoke(command, ["run", "sphere", "--runs=1", "--no-report"])
    assert done.exit_code == 0
    assert "made in this process" in done.stderr


def test_a_terminal_shows_progress_and_compiling(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"RESQ_CACHE": str(tmp_path / "cache"), "TERM": "xterm"}
    options = ["-a", "random", "--runs=2", "--evals=20000000", "--in-process", "--no-report"]
    with subprocess.Popen(
        [*RESQ, "run", "sphere", *options], stdout=subprocess.DEVNULL, stderr=theirs, env=environment
    ):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while data := os.read(ours, 65536):
                shown += data
    os.close(ours)
    assert b"Compiling kernels" in shown
    assert b"1 of 2 runs" in shown


def test_an_infeasible_problem_is_refused_before_anything_starts():
    Path("dry.json").write_text(json.dumps(document(dam(release={"min": 4}))))
    assert "1 hm3 is missing" in resq("run", "dry.json", status=2).stderr
    assert not Path("results").exists()


def test_no_feasible_run_is_status_1():
    options = [
        "--constraints=penalty",
        "--evals=300",
        "--runs=2",
        "--in-process",
        "--no-report",
        "--reference-seconds=0",
    ]
    done = resq("run", "four-reservoir", *options, "--out=out", status=1)
    assert {"objective", "penalised", "violation"} <= set(done.stdout.split())
    assert results("out")["reference"] is None
    assert len(Path("out/schedule.csv").read_text().splitlines()) == 1
