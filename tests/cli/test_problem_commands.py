import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from resq_cli.main import resq as command
from resq_core import InputError, load_problem
from resq_core.loading import built_in_problems
from resq_core.optimisers.single.catalogue import algorithm_names
from tests.support.cluster import resq
from tests.support.problems import dam, document


def call(*arguments, status=0):
    done = CliRunner().invoke(command, list(arguments), catch_exceptions=False)
    assert done.exit_code == status
    return done.stdout


def test_help_loads_nothing_heavy():
    script = "import sys, resq_cli.main; print({'numpy', 'redis', 'pydantic', 'rich'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )


def test_bad_input_is_status_2_with_a_short_message():
    done = resq("check", "four-resevoir", status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert "Did you mean 'four-reservoir'" in done.stderr


def test_init_gives_a_problem_that_checks_clean():
    call("init", "dam")
    shown = call("check", "dam/problem.yaml")
    assert "240 monthly rows, 2001-01 to 2020-12" in shown
    assert "The problem is feasible." in shown
    assert load_problem("dam").warnings == ()
    with pytest.raises(InputError, match="already exists"):
        call("init", "dam")


def test_the_starters_commented_lines_are_valid():
    call("init", "dam")
    text = (path := Path("dam/problem.yaml")).read_text()
    for key in ("final_min:", "release: {min", "plant:"):
        text = text.replace(f"# {key}", key)
    path.write_text(text.replace("objective: supply_deficit", "objective: energy"))
    manual = Path("dam/manual.yaml")
    manual.write_text(re.sub(r"# (\w+: )", r"\1", manual.read_text()))
    assert len(load_problem(path).practice["reservoirs"]["dam"]["zones"][0]) == 5
    assert load_problem(path).warnings == ()
    assert json.loads(call("solve", "dam", "--json"))["value"] > 0


@pytest.mark.parametrize("name", built_in_problems())
def test_init_copies_a_built_in_problem_out(name):
    call("init", "copy", "--from", name)
    assert json.loads(call("check", "copy/problem.yaml", "--json")) == load_problem(name).to_document()


@pytest.mark.parametrize("name", ["ten-reservoir", "karun4-synthetic"])
def test_a_solved_schedule_replays_as_feasible_from_csv_and_json(name):
    Path("best.json").write_text(solved := call("solve", name, "--json", "--out", "best.csv"))
    for file in ("best.json", "best.csv"):
        replayed = json.loads(call("simulate", name, "--releases", file, "--json"))
        assert (replayed["objective"], replayed["feasible"]) == (json.loads(solved)["value"], True)


def test_simulate_lists_broken_limits():
    Path("dam.json").write_text(json.dumps(document(dam(release={"max": 6}))))
    Path("releases.csv").write_text("period,release\n1,1\n2,9\n3,0\n")
    shown = call("simulate", "dam.json", "--releases", "releases.csv", status=1)
    assert "NOT feasible" in shown
    assert [line.split()[1:] for line in shown.splitlines()[-2:]] == [
        ["2", "release.max", "6", "9"],
        ["2", "storage.min", "0", "-1"],
    ]


def test_a_later_start_takes_that_periods_release():
    whole = json.loads(call("solve", "four-reservoir", "--json", "--out", "s.csv"))["releases"]
    later = CliRunner().invoke(command, ["simulate", "four-reservoir", "--releases=s.csv", "--from=5", "--json"])
    assert json.loads(later.stdout)["releases"] == {name: values[4:] for name, values in whole.items()}


@pytest.mark.parametrize("name", ["multipurpose-synthetic", "basin-synthetic"])
def test_the_river_starters_check_clean_and_leave_something_to_improve(name):
    call("init", "river", "--from", name)
    shown = call("check", "river")
    assert shown.startswith(f"{name} (synthetic): ")
    assert shown.endswith("The problem is feasible.\n")
    assert load_problem("river").warnings == ()
    replayed = json.loads(call("simulate", "river", "--standard", "--json"))
    assert min(replayed["objectives"].values()) > 0


def test_check_says_where_the_water_goes_and_what_is_measured():
    lines = [" ".join(line.split()) for line in call("check", "basin-synthetic").splitlines()]
    assert lines[0].endswith("3 reservoirs, 3 junctions, 4 diversions, 180 months, 2005-10 to 2020-09; 3 objectives.")
    assert {
        "confluence junction flows to barrage, taking 0.25 periods, and loses 4% on the way",
        "orchards diversion takes from foothill; 20% reaches confluence",
        "offstream reservoir releases out of the system",
        "users min shortage hm3 a year city, orchards, plains",
    } <= set(lines)


def test_check_and_simulate_on_several_records():
    lake = dam(inflow={"records": {"wet": [4, 4, 4], "dry": [0, 0, 0]}}, demand=4, release={"min": 2})
    Path("dam.json").write_text(json.dumps(document(lake, objective="supply_deficit")))
    shown = call("check", "dam.json")
    assert "in each of 2 records (wet, dry)" in shown
    assert "The standard policy breaks a limit in 1, first in dry" in shown
    # The dry record releases 4, 1 and 0.
    printed = json.loads(call("simulate", "dam.json", "--standard", "--json", status=1))
    assert printed["objectives"] == {"supply_deficit": (9 / 16 + 1) / 2}
    assert printed["records"]["dry"]["releases"] == {"a": [4, 1, 0]}
    assert [(each["record"], each["period"]) for each in printed["broken_limits"]] == [("dry", "2"), ("dry", "3")]


def test_simulate_checks_a_requirement():
    replay = ["simulate", "basin-synthetic", "--standard", "--json"]
    energy = json.loads(call(*replay, "--require", "energy>=1"))["objectives"]["energy"]
    last = json.loads(call(*replay, "--require", "energy>=1000", status=1))["broken_limits"][-1]
    assert (last["reservoir"], last["limit"], last["bound"], last["value"]) == ("energy", "require", 1000, energy)


def test_simulate_scales_inflows():
    stress = json.loads(call("simulate", "aydoghmoush-synthetic", "--standard", "--inflow-scale=0.8,1,9", "--json"))[
        "stress"
    ]
    assert stress[0]["objective"] > stress[1]["objective"] > stress[2]["objective"] == 0


def test_lists():
    algorithms = json.loads(call("list", "algorithms", "--json"))
    assert [each["name"] for each in algorithms] == [*algorithm_names(), "mixed", "nsga2", "nsga3"]
    assert "pso, for several objectives" in call("list", "algorithms")
    lines = {line.split()[0]: line for line in call("list", "problems").splitlines()[1:]}
    assert list(lines) == list(built_in_problems())
    assert "walk_factor" in call("list")


def test_a_files_text_cannot_steer_the_terminal():
    Path("dam.json").write_text(json.dumps(document(**{"\x1b[2J[red]": 1})))
    assert "?[2J[red]" in resq("check", "dam.json", status=2).stderr
