"""The tutorials' commands work, and show what the tutorials say that they do."""

import json

import pytest

from resq_core import load_results, simulate
from tests.support.tutorials import follow


def printed_by(printed, words):
    (text,) = (text for command, text in printed.items() if words in command)
    return text


def test_one_dam(tmp_path):
    printed = follow("one-dam", tmp_path)
    assert "water balance closes" in printed_by(printed, "resq check")
    assert simulate("dam", practice=True).observed["dam"]["storage"]["nse"] > 0.9
    assert load_results("calibrated").best["validation"]["observed"]["dam"]["storage"]["nse"] > 0.9
    assert "Fewer deep cuts" in printed_by(printed, "resq solve")
    better = " ".join(printed_by(printed, "resq run").split())
    assert "years that the rule never saw" in better
    assert "Fewer deep cuts" in better
    assert "More frequent rationing" in better
    stress = [line.split() for line in printed_by(printed, "--inflow-scale").splitlines()[1:]]
    assert [row[0] for row in stress] == ["0.8", "0.9", "1"]
    assert float(stress[-1][1]) == pytest.approx(load_results("better").best["validation"]["objective"])
    assert "zone" in printed_by(printed, "resq advise")
    assert all((tmp_path / folder / "report.html").exists() for folder in ("today", "foresight", "better"))
    assert (tmp_path / "better/rule.csv").exists()


def test_a_basin(tmp_path):
    printed = follow("basin", tmp_path)
    assert "users is" in printed_by(printed, "resq solve")
    assert len(load_results("front").front) > 20
    training = json.loads((tmp_path / "front/results.json").read_text())["front"]["points"]
    unseen = simulate("basin/problem.yaml", rule="chosen.yaml", start="2015-10").objectives
    (chosen, *_) = (point for point in training if point["validation"]["objectives"] == pytest.approx(unseen))
    assert chosen["objectives"]["estuary"] <= 10
    assert (tmp_path / "chosen/report.html").exists()


def test_raising_the_dam(tmp_path):
    printed = follow("raising", tmp_path)
    assert load_results("compared").cells.shortage.round().tolist() == [24, 16, 61, 54]
    assert "fails at every dam.storage.max" in " ".join(printed_by(printed, "resq stress").split())


def test_comparing_optimisers(tmp_path):
    printed = follow("optimisers", tmp_path)
    assert "significantly better than" in " ".join(printed_by(printed, "resq collect").split())
    assert load_results("study").runs["evaluations"].tolist() == [120_000] * 50
    assert (tmp_path / "study/figures/convergence.pdf").exists()
    assert (tmp_path / "study/tables/summary.tex").exists()
