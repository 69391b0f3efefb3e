import json

import numpy as np
import pytest

from examples.papers.synthetic_inflows import RECORDS, table
from resq_core import InputError, load_problem
from resq_core.loading import built_in_problems
from resq_core.solvers.feasibility import find_shortfall
from tests.support.problems import dam, document, problem, tangled_network
from tests.support.shared import ROOT

TEXT = """\
format: 1
name: Année sèche
time: {start: 2001-10-01, periods: 3}
objective: supply_deficit
reservoirs:
- name: upper
  storage: {min: 0, max: 1e3, initial: 500}
  inflow: [10, 20, 30]
  demand: 25
"""


def load_text(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "dam.yaml"
    path.write_bytes(text.encode(encoding))
    return load_problem(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    found = load_text(tmp_path, TEXT.replace("\n", newline), encoding)
    assert (found.name, found.calendar.labels[0], found.reservoirs[0].capacity) == ("Année sèche", "2001-10", 1000)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("inflow:", "inflw:", ["line 8", "reservoirs[upper].inflw", "Did you mean 'inflow'"]),
        ("[10, 20, 30]", "[10, 20]", ["line 8", "2 values", "time.periods is 3"]),
        ("[10, 20, 30]", "[10, .nan, 30]", ["line 8", "item 2", "finite"]),
        ("[10, 20, 30]", "[10, yes, 30]", ["item 2", "'yes'"]),
        ("[10, 20, 30]", "{file: gone.csv, column: q}", ["line 8", "gone.csv", "no such file"]),
        ("[10, 20, 30]", "{value: 1, unit: furlong}", ["furlong", "m3/s"]),
        ("[10, 20, 30]", "flows.csv", ["not a series", "{file:"]),
        ("demand: 25", "demand: 25\n  demand: 26", ["line 10", "duplicate of line 9"]),
        ("demand: 25", "demand: 25\n  release_to: upper", ["loop: upper -> upper"]),
        ("demand: 25", "demand: 25\n  release_to: lower", ["line 10", "no reservoir 'lower'"]),
        ("demand: 25", "demand: 25\n  evaporation: 5", ["evaporation", "`area`"]),
        ("demand: 25", "demand: -1", ["demand", "negative"]),
        ("demand: 25", "loss: 1", ["line 4", "needs a reservoir with a demand"]),
        ("  demand", "\tdemand", ["line 9", "tabs"]),
        ("initial: 500", "initial: 1,500", ["comma"]),
        ("min: 0", "min: 2000", ["storage", "2001-10", "above max"]),
        ("periods: 3", "periods: 300000000", ["time.periods", "at most 200,000"]),
        ("2001-10-01", "10/01/2001", ["line 3", "1985-10"]),
        ("supply_deficit", "suply_deficit", ["Did you mean 'supply_deficit'"]),
        ("format: 1", "format: 2", ["Upgrade resq"]),
        ("name: Année sèche", "name: !!python/object/apply:os.getcwd []", ["line 2", "tag"]),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, words):
    with pytest.raises(InputError) as error:
        load_text(tmp_path, TEXT.replace(old, new))
    assert [word for word in ["dam.yaml", *words] if word not in str(error.value)] == []


def test_an_alias_bomb_is_refused_unexpanded(tmp_path):
    layers = [f"x{level}: &x{level} [{', '.join([f'*x{level - 1}'] * 9)}]" for level in range(1, 30)]
    with pytest.raises(InputError, match="aliases repeat"):
        load_text(tmp_path, "\n".join(["x0: &x0 [1]", *layers, TEXT]))


def test_anchors_and_merges_share_keys(tmp_path):
    text = TEXT.replace("- name: upper", "- &dam\n  name: upper") + "- {<<: *dam, name: lower, demand: 5}\n"
    upper, lower = load_text(tmp_path, text).reservoirs
    assert (lower.inflow.tolist(), lower.demand[0], upper.demand[0]) == ([10, 20, 30], 5, 25)


def test_a_duplicate_key_in_json_is_refused(tmp_path):
    with pytest.raises(InputError, match="'objective' is a duplicate"):
        load_text(tmp_path, '{"objective": "energy", ' + json.dumps(document())[1:])


@pytest.mark.parametrize(
    ("count", "periods", "words"), [(501, 1, "limit is 500"), (200, 100_000, "over the limit of 2,000,000")]
)
def test_limits(count, periods, words):
    with pytest.raises(InputError, match=words):
        problem(*(dam(name=f"r{index}") for index in range(count)), periods=periods)


def test_a_resolved_problem_is_a_problem_file_that_resolves_to_itself():
    resolved = load_problem(tangled_network(0, {"kind": "power_deficit", "exponent": 1})).to_document()
    assert load_problem(json.loads(json.dumps(resolved))).to_document() == resolved


def test_monthly_values_start_at_january_and_are_shared_among_days():
    monthly = {"monthly": [31 * (month + 1) for month in range(12)]}
    assert problem(dam(inflow=monthly), time={"start": "2001-12", "periods": 2}).reservoirs[0].inflow.tolist() == [
        372,
        31,
    ]
    assert problem(dam(inflow=monthly), periods=2).reservoirs[0].inflow.tolist() == [31, 62]
    daily = problem(dam(inflow=monthly), time={"start": "2001-12-31", "periods": 2, "step": "day"})
    assert daily.reservoirs[0].inflow == pytest.approx([12, 1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inflow": 2e6}, "times the capacity"),
        ({"demand": 500}, "mean demand"),
        ({"evaporation": 0.1, "area": 1}, "mm a year"),
        ({"area": 1e6}, "mean depth"),
        ({"level": {"storage": [0, 1], "value": [5, 6]}}, "covers storages 0 to 1"),
    ],
)
def test_likely_slips_of_units_are_warned_of(changes, words):
    time = {"start": "2001-01", "periods": 12}
    assert problem(time=time).warnings == ()
    assert words in " ".join(problem(dam(**changes), time=time).warnings)


@pytest.mark.parametrize("name", built_in_problems())
def test_built_in_problems_are_clean_feasible_and_labelled(name):
    found = load_problem(name)
    assert (found.name, found.warnings, found.synthetic) == (name, (), name.endswith("synthetic"))
    if hasattr(found, "reservoirs"):
        assert find_shortfall(found) is None
        assert ("synthetic" if found.synthetic else "Reconstructed") in found.description


@pytest.mark.parametrize("name", RECORDS)
def test_synthetic_inflows_are_what_their_seeds_give(name):
    (shipped,) = [*ROOT.glob(f"core/*/cases/{name}"), *ROOT.glob(f"cli/*/templates/{name}")]
    assert shipped.read_text() == table(*RECORDS[name])
    assert np.genfromtxt(shipped, delimiter=",", skip_header=2)[:, 1].min() > 0
