"""A validated rule's figures say which years they are for, and the unseen ones come first."""

import pytest

from resq_core.reporting.frames import ResultFrames
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import SearchTask
from tests.support.problems import dam, document
from tests.support.results import column

# The lake holds 10 and the demand is 4. The first two years bring 4 a month, but nothing in the last three months;
# the 15 unseen months bring 4 each, but nothing in the last five.
LAKE = document(
    dam(storage={"min": 0, "max": 10, "initial": 10}, inflow=[4] * 21 + [0] * 3 + [4] * 10 + [0] * 5, demand=4),
    time={"start": "2001-01", "periods": 39},
    objective="supply_deficit",
)
# For each algorithm, the releases of the dry months: in the training years, and in the unseen ones.
DRY_RELEASES = {"ga": ([4, 3, 3], [4, 4, 2, 0, 0]), "pso": ([2, 2, 2], [2, 2, 2, 2, 2])}


def outcome(wet, dry):
    objective = sum((1 - release / 4) ** 2 for release in dry)
    return {"objective": objective, "feasible": True, "violation": 0.0, "releases": {"a": [4] * wet + dry}}


@pytest.fixture(scope="module")
def results():
    options = {"algorithms": list(DRY_RELEASES), "runs": 1, "evals": 8, "decide": "hedging", "validate_from": "2003-01"}
    experiment = plan_experiment(LAKE, options)
    runs = {}
    for number, (training, unseen) in enumerate(DRY_RELEASES.values()):
        searched = SearchTask(experiment.run_plan(number), study_of(experiment).landscape).run()
        runs[number] = searched | outcome(21, training) | {"validation": outcome(10, unseen)}
    # With its curve at the bottom of the lake, the rule is the standard policy.
    runs[0]["rule"]["reservoirs"]["a"] |= {"curve": [0] * 12, "ration": [1] * 12, "outlook_weight": [0]}
    return study_of(experiment).results(runs, [Reference(1 / 12, "optimal"), Reference(1.25, "optimal")], Judging())


def test_indices_are_given_for_both(results):
    tables = report_of(results).tables
    assert list(tables).index("validation_indices") < list(tables).index("indices")
    unseen, training = tables["validation_indices"], tables["indices"]
    assert unseen.title == "Performance indices on the unseen years, 2003-01 to 2004-03"
    assert training.title == "Performance indices on the training years, 2001-01 to 2002-12"
    assert (column(unseen, "years"), column(unseen, "vulnerability")) == (["unseen"] * 2, [100, 50])
    assert (column(training, "years"), column(training, "vulnerability")) == (["training"] * 2, [25, 50])
    frames = ResultFrames(results)
    assert frames.validation_indices["vulnerability"].tolist() == [100, 50]
    assert frames.indices["vulnerability"].tolist() == [25, 50]


def test_runs_csv_has_both(results):
    first = report_of(results).data_tables()["runs"].records()[0]
    assert (first["validation_vulnerability"], first["training_vulnerability"], first["vulnerability"]) == (100, 25, 25)
    assert (first["validation_objective"], first["validation_feasible"], first["objective"]) == (2.25, True, 0.125)
    assert first["validation_volumetric_reliability"] == pytest.approx(100 * 50 / 60)


def test_deficits_by_year_are_given_for_both(results):
    tables = report_of(results).tables
    assert tables["validation_deficits"].columns == ["year_from", "a (hm3)", "years"]
    assert tables["validation_deficits"].rows == [["2003-01", 0, "unseen"], ["2004-01", 10, "unseen"]]
    assert tables["deficits"].rows == [["2001-01", 0, "training"], ["2002-01", 2, "training"]]


def test_the_unseen_years_may_overturn_the_ranking(results):
    tables = report_of(results).tables
    assert column(tables["wins"], "winner") == ["ga"]
    assert column(tables["validation_wins"], "winner") == ["pso"]
    assert column(tables["validation_ranking"], "vulnerability") == [0.5, 1]


def test_the_schedule_marks_where_storage_restarts(results):
    table = report_of(results).data_tables()["schedule"].only("date", "a storage (hm3)", "years", "storage_restarts")
    assert table.rows[23:26] == [
        ["2002-12", 0, "training", False],
        ["2003-01", 10, "unseen", True],
        ["2003-02", 10, "unseen", False],
    ]
    assert sum(column(table, "storage_restarts")) == 1


def test_the_verdict_gives_the_unseen_years_first(results):
    assert [line for line in report_of(results).verdict if "of the demand" in line] == [
        "On the unseen years, 2003-01 to 2004-03, it meets 83.3% of the demand and cuts the supply by 100% at most.",
        "On the training years, 2001-01 to 2002-12, it meets 97.9% of the demand and cuts the supply by 25% at most.",
    ]


def test_the_baselines_are_each_for_their_own_years(results):
    # The standard policy releases 4, 4, 2 in the training drought, and 4, 4, 2, 0, 0 in the unseen one.
    table, programmed = report_of(results).tables["validation"], results.baselines["sdp"]
    assert [row["sdp"] for row in table.records()] == [
        programmed[key]["objective"] for key in ("training", "validation")
    ]
    assert [row[:-1] for row in table.rows] == [
        ["training", "2001-01 to 2002-12", 0.125, 0.25, 1 / 12, True],
        ["unseen", "2003-01 to 2004-03", 2.25, 2.25, 1.25, True],
    ]


def test_the_other_tables_say_that_they_are_not_for_the_unseen_years(results):
    tables = report_of(results).tables
    assert "training years" in tables["summary"].note
    assert "training years" in tables["success"].note
    assert "not on the unseen years" in tables["tests"].note


def test_the_stress_test_is_on_the_unseen_years(results):
    # At 90%, ten wet months draw the lake down by 4, and the drought's releases are 4, 2, 0, 0, 0.
    table = report_of(results).tables["stress"]
    assert table.rows[2:4] == [[0.9, pytest.approx(3.25), pytest.approx(3.25), True], [1, 2.25, 2.25, True]]
    assert table.note.startswith("From 2003-01 to 2004-03")


def test_the_rules_table_has_its_rows_by_month(results):
    table = report_of(results).tables["rule"]
    assert table.records()[11] == {"reservoir": "a", "month": "Dec", "curve": 0, "ration": 1}
    assert "Volumes are hm3, releases for each month" in table.note
