"""The results folder: what it holds, and what is never overwritten."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from resq_core import InputError, load_results, optimise
from resq_core.reporting.folder import write_folder
from resq_core.reporting.report import report_of
from resq_core.reporting.table import Table, seven_digits
from resq_core.results.file import read_results
from resq_core.results.folder import file_name, new_folder, write_text
from tests.support.problems import dam, document

LAKE = document(dam(demand=3), periods=6, objective="supply_deficit")
QUICK = {"runs": 1, "evals": 50, "reference_seconds": 0}
FILES = {"results.json", "runs.csv", "summary.csv", "schedule.csv", "convergence.csv"}


def names_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_a_folder_holds_the_frames_and_replacing_it_leaves_nothing_stale():
    rule = optimise(LAKE, "pso", decide="hedging", **QUICK)
    rule.save("a/b")
    assert names_in("a/b") == FILES | {"rule.yaml", "rule.csv"}
    assert yaml.safe_load(Path("a/b/rule.yaml").read_text()) == rule.best["rule"]
    curve = [float(row["curve"]) for row in csv.DictReader(Path("a/b/rule.csv").read_text().splitlines())]
    assert curve == pytest.approx(rule.best["rule"]["reservoirs"]["a"]["curve"], abs=1e-9)
    schedule = optimise(LAKE, "pso", **QUICK)
    with pytest.raises(InputError, match=r"already holds results\. Add --overwrite"):
        schedule.save("a/b")
    schedule.save("a/b", overwrite=True)
    assert names_in("a/b") == FILES
    for name in ("runs", "summary", "schedule", "convergence"):
        header, *rows = Path(f"a/b/{name}.csv").read_text().splitlines()
        assert (len(rows), len(header.split(","))) == getattr(schedule, name).shape


def test_failures_are_kept_and_a_run_that_lacks_a_key_is_refused():
    optimise(LAKE, "pso", **QUICK).save("out")
    failures = [{"algorithm": "pso", "replicate": 1, "reason": "no memory"}]
    write_folder(report_of(replace(read_results("out"), failures=failures)), Path("out"))
    assert load_results("out").failures == failures
    stored = json.loads(Path("out/results.json").read_text())
    assert stored["judging"] == {"failure_threshold": 1, "target_gap": 0.1, "weights": {}}
    del stored["runs"][0]["history"]
    Path("out/results.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="not a results file"):
        load_results("out")


def test_new_folders_are_numbered_and_named_harmlessly():
    assert [str(new_folder("../My dam")) for _ in range(2)] == ["results/My-dam", "results/My-dam-2"]
    assert file_name("../") == "experiment"


@pytest.mark.parametrize(
    ("name", "text", "marked"), [("a.csv", "é", True), ("a.csv", "e", False), ("a.md", "é", False)]
)
def test_only_a_csv_beyond_ascii_is_marked_for_excel(name, text, marked):
    write_text(Path(name), text)
    assert Path(name).read_bytes() == (b"\xef\xbb\xbf" if marked else b"") + text.encode()


TABLE = Table(
    "",
    ["name", "mean", "gap_percent", "ok"],
    [["流a", 1234.56789, 0.123456, True], ["b_", 12345678.9, None, False]],
    digits=seven_digits("mean"),
)


def test_a_table_as_text_rounds_and_aligns():
    assert TABLE.to_text().splitlines() == [
        "name      mean   gap %   ok",
        "流a   1234.568  0.1235  yes",
        "b_    12345679       -   no",
    ]


def test_a_table_as_csv_keeps_every_digit():
    assert TABLE.spelt("csv") == "name,mean,gap_percent,ok\n流a,1234.56789,0.123456,true\nb_,12345678.9,,false\n"


def test_a_table_for_a_paper():
    assert TABLE.spelt("md").splitlines()[1::2] == ["| --- | --: | --: | --: |", r"| b\_ | 12345679 | - | no |"]
    lines = TABLE.spelt("tex").splitlines()
    assert (lines[0], lines[2], lines[5]) == (
        r"\begin{tabular}{lrrr}", r"name & mean & gap \% & ok \\", r"b\_ & 12345679 & - & no \\",
    )  # fmt: skip
