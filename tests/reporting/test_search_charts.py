"""The data that each chart of the optimisers draws, from runs whose figures are chosen."""

import numpy as np
import pytest

from resq_cli.report.charts import search_charts
from resq_cli.report.charts.style import looks
from resq_cli.report.rendering import drawing
from tests.support.charts import band, drawn, legend, titles
from tests.support.results import MAXIMISED, MINIMISED, results_of, run

# A budget of 100 has marks at 1, 2, 3... up to 100, though not at every count.
MARKS = results_of({"bat": [1]}).experiment.marks


def charts(draw, results):
    with drawing():
        return list(draw(results, looks([arm.label for arm in results.experiment.arms])))


def falling(end, sign=1, **more):
    """It improves by 1 with every ten evaluations."""
    return run(float(end), history=(end + sign * (100 - MARKS) / 10).tolist(), **more)


@pytest.mark.parametrize(
    ("problem", "sign", "quantity"), [(MINIMISED, 1, "supply deficit"), (MAXIMISED, -1, "benefit")]
)
def test_convergence_has_each_algorithms_median_and_range_and_their_gaps(problem, sign, quantity):
    ends = {"bat": [50 + sign * miss for miss in (0.1, 0.5, 2)], "pso": [50 + sign * miss for miss in (3, 4, 9)]}
    runs = {label: [falling(end, sign) for end in own] for label, own in ends.items()}
    (chart,) = charts(search_charts.convergence, results_of(runs, problem, reference=50))
    (values, gaps), still = chart.figure.axes, (100 - MARKS) / 10
    for position, (label, own) in enumerate(ends.items()):
        assert drawn(values, label, axis=0) == MARKS.tolist()
        assert drawn(values, label) == pytest.approx(own[1] + sign * still)
        assert drawn(gaps, label) == pytest.approx(2 * (abs(own[1] - 50) + still))
        edges = np.array([min(own) + sign * still, max(own) + sign * still])
        assert np.array(band(values.collections[position])) == pytest.approx(edges)
    assert drawn(values, "reference") == [50, 50]
    assert titles(chart) == [("", "evaluations", quantity), ("", "evaluations", "gap to the reference, %")]
    # The gaps run from 0.2% to 38%.
    assert (gaps.get_yscale(), gaps.get_ylim()) == ("log", pytest.approx((0.1, 100)))
    assert gaps.get_yticks().tolist() == pytest.approx([100, 10, 1, 0.1])
    assert min(values.get_ylim()) < min(50, 50 + sign * 18.8) < max(50, 50 + sign * 18.8) < max(values.get_ylim())
    assert legend(chart) == ["bat", "pso", "reference"]
    assert chart.caption.endswith("is drawn at its foot.")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_random_points_are_left_off_the_axis(sign):
    history = np.where(MARKS < 2, 1000, np.where(MARKS < 50, 20, 10)) * sign
    results = results_of({"bat": [run(10.0 * sign, history=history.tolist())]}, MINIMISED if sign > 0 else MAXIMISED)
    (axes,) = charts(search_charts.convergence, results)[0].figure.axes
    # It reaches three tenths of the later range beyond the worst, and a twenty-fifth of that whole beyond the best.
    assert sorted(sign * np.array(axes.get_ylim())) == pytest.approx([9.48, 23])


def test_gaps_that_span_little_get_no_panel_and_nothing_feasible_gets_no_chart():
    (chart,) = charts(search_charts.convergence, results_of({"bat": [51, 59]}, reference=50))
    assert (len(chart.figure.axes), chart.caption[-20:]) == (1, "best and worst runs.")
    assert charts(search_charts.convergence, results_of({"bat": [run(1.0, violation=0.1)]})) == []


def test_from_an_optimum_of_zero_the_distance_is_drawn():
    (chart,) = charts(search_charts.convergence, results_of({"bat": [falling(0.01)]}, reference=0))
    assert titles(chart)[1][2] == "distance from the optimum"
    assert drawn(chart.figure.axes[1], "bat") == pytest.approx(0.01 + (100 - MARKS) / 10)


def test_only_the_best_twelve_settings_converge():
    settings = {f"bat:population={10 + number}": [20 - number] for number in range(13)}
    (chart,) = charts(search_charts.convergence, results_of(settings))
    assert legend(chart) == [f"bat population={22 - number}" for number in range(12)]
    assert chart.caption.endswith(" Only the best 12 of 13 settings are shown.")
    assert "Only" not in charts(search_charts.convergence, results_of(dict(list(settings.items())[1:])))[0].caption


def marks_of(axes, marker):
    """For each row, the values that are drawn with that marker."""
    lines = [line for line in axes.lines if line.get_marker() == marker]
    for row, line in enumerate(lines):
        assert all(abs(height - row) <= 0.25 for height in line.get_ydata())
    return [list(line.get_xdata()) for line in lines]


def test_final_values_are_dots_and_crosses_with_the_best_algorithm_on_top():
    results = results_of({"pso": [9, run(2.0, violation=0.1), 7], "bat": [5, 3, 10]}, reference=1)
    (chart,) = charts(search_charts.spread, results)
    (axes,) = chart.figure.axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["bat", "pso"]
    assert axes.get_ylim()[0] > 1 > 0 > axes.get_ylim()[1]
    assert [marks_of(axes, marker) for marker in "ox|"] == [[[3, 5, 10], [7, 9]], [[], [2]], [[5], [7]]]
    assert (drawn(axes, "reference", axis=0), axes.get_xlabel()) == ([1, 1], "supply deficit")


def test_final_values_that_span_decades_have_their_gaps_too():
    (chart,) = charts(search_charts.spread, results_of({"bat": [50.005, 51, 60]}, reference=50))
    values, gaps = chart.figure.axes
    assert (marks_of(values, "o"), marks_of(gaps, "o")) == ([[50.005, 51, 60]], [pytest.approx([0.01, 2, 20])])
    assert (gaps.get_xlabel(), gaps.get_xlim()) == ("gap to the reference, %", pytest.approx((0.001, 100)))
    assert values.get_xscale() == "linear"


def test_of_very_many_runs_an_even_sample_is_drawn():
    (chart,) = charts(search_charts.spread, results_of({"bat": range(299)}))
    assert marks_of(chart.figure.axes[0], "o") == [list(range(0, 299, 2))]
    assert chart.caption.endswith("Each row draws 150 evenly spaced runs.")


def test_each_island_and_the_exchanges_between_them():
    histories = [falling(end)["history"] for end in (3, 5)]
    results = results_of({"pso": [1], "hybrid:exchanges=4": [falling(3, island_histories=histories)]})
    (chart,) = charts(search_charts.islands, results)
    (axes,) = chart.figure.axes
    assert [drawn(axes, "bat island"), drawn(axes, "pso island")] == histories
    assert [line[0, 0] for line in axes.collections[0].get_segments()] == [20, 40, 60, 80]
    assert chart.caption == "Each island's best so far in replicate 0 of hybrid:exchanges=4."
    assert titles(chart) == [("", "evaluations, all islands together", "supply deficit")]
    assert charts(search_charts.islands, results_of({"pso": [1]})) == []


def test_many_islands_and_exchanges_are_thinned_and_drawn_as_gaps():
    histories = [falling(10.1 + number)["history"] for number in range(17)]
    results = results_of({"hybrid:islands=17,exchanges=199": [falling(10.1, island_histories=histories)]}, reference=10)
    (chart,) = charts(search_charts.islands, results)
    (axes,) = chart.figure.axes
    assert drawn(axes, "pso islands") == pytest.approx(10 * (np.ravel(histories[1:16:2]) - 10))
    assert (axes.get_ylabel(), axes.get_yscale()) == ("gap to the reference, %", "log")
    assert chart.caption.endswith("The first 16 of 17 islands are shown. 100 of the exchanges are marked.")


def test_sensitivity_has_the_mean_and_the_range_over_the_other_parameter():
    means = {("10", "1"): 1, ("10", "3"): 5, ("20", "1"): 2, ("20", "3"): 10}
    runs = {f"bat:population={size},f_max={top}": [mean - 1, mean + 1] for (size, top), mean in means.items()}
    results = results_of(runs, algorithms=["bat"], sweep={"population": ["10", "20"], "f_max": ["1", "3"]})
    (chart,) = charts(search_charts.sensitivity, results)
    assert titles(chart) == [("", "population", "supply deficit"), ("", "f_max", "")]
    expected = [(["10", "20"], [3, 6], [[1, 5], [2, 10]]), (["1", "3"], [1.5, 7.5], [[1, 2], [5, 10]])]
    for axes, (ticks, middles, ranges) in zip(chart.figure.axes, expected, strict=True):
        assert [label.get_text() for label in axes.get_xticklabels()] == ticks
        assert (drawn(axes, "bat", axis=0), drawn(axes, "bat")) == (axes.get_xticks().tolist(), middles)
        assert [line[:, 1].tolist() for line in axes.collections[0].get_segments()] == ranges
    assert charts(search_charts.sensitivity, results_of({"bat": [1]})) == []


def test_four_parameters_get_four_panels_in_two_rows():
    sweep = {key: ["0.5"] for key in ("loudness", "pulse", "inertia", "leaps")}
    runs = {f"bat:{key}=0.5": [run(1.0, penalised=float(number))] for number, key in enumerate(sweep)}
    options = {"algorithms": ["bat"], "sweep": sweep, "sweep_mode": "one-at-a-time", "constraints": "penalty"}
    (chart,) = charts(search_charts.sensitivity, results_of(runs, **options))
    assert [drawn(axes, "bat") for axes in chart.figure.axes] == [[0], [1], [2], [3]]
    assert [axes.get_ylabel() for axes in chart.figure.axes] == [
        "supply deficit, penalised",
        "",
        "",
        "supply deficit, penalised",
    ]
    assert chart.figure.axes[0].get_gridspec().get_geometry() == (2, 3)
