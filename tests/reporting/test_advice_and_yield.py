"""What `resq advise` and `resq yield` show, in American units, against figures worked on paper."""

import numpy as np
import pytest

from resq_cli.report import advice_page, yield_page
from resq_core import load_problem
from resq_core.reporting.studies.advice import Advice
from resq_core.reporting.studies.yields import YieldReport
from resq_core.studies.advice.today import Readings
from resq_core.studies.yields.search import YieldSearch
from resq_core.studies.yields.site import site_of
from resq_core.studies.yields.study import YieldStudy
from tests.support.charts import band, drawn, titles
from tests.support.problems import dam, document, river
from tests.support.rules import rule_of
from tests.support.valley import cfs

TAF = {"volume": "TAF"}
# Each month of a year brings the same. With a release of 4, January ends with 37, 39, 41, 43 or 47.
YEARS = [1, 3, 5, 7, 11]
JANUARY = (2030, 1)


def advised(storage=40, rule=None, lake=None, weir=None, date="2030-01", **readings):
    own = dam(storage={"min": 10, "max": 100, "initial": 50}, inflow=np.repeat(YEARS, 12).tolist(), release_to="weir")
    nodes = [{"name": "weir"} | (weir or {})], [{"name": "farms", "from": "weir", "demand": 4}]
    found = load_problem(
        river([own | (lake or {})], *nodes, time={"start": "2001-01", "periods": 60}, units=TAF, name="dam")
    )
    return Advice(found, rule and rule_of(found, "hedging", a=rule), Readings(date, {"a": storage}, **readings), 1)


def storages():
    """[year, month]: the driest year reaches the minimum of 10 in October, and the wettest spills from September."""
    return np.clip(40 + np.outer(np.array(YEARS) - 4, np.arange(1, 13)), 10, 100)


def test_the_orders_are_in_cfs_too():
    advice = advised()
    assert advice.headline == "dam, 2030-01, by the standard policy"
    flow = f"4 TAF ({cfs(4, JANUARY):.1f} cfs)"
    assert advice.orders == [f"Release {flow} from a.", f"Divert {flow} to farms, from weir."]
    assert advised(10, expect={"a": 0}).orders[0] == "Release 0 TAF from a."


def test_the_outlook_in_words_ends_with_the_last_months_storage():
    # December ends with 10, 28, 52, 76 and 100.
    assert list(advised().outlook_lines()) == [
        "From 2030-01 to 2030-12, with the inflows of each of 5 past years: 20% bring rationing, 20% a cut of over "
        "10%, and 20% bring a spill.",
        "a falls to its minimum in 20% of the years. It ends with 52 TAF in the median year, and with 17.2 to 90.4 in eight years of ten.",
    ]


def test_the_outlooks_table_and_json():
    advice, bands = advised(), np.percentile(storages(), [0, 10, 50, 90, 100], axis=0)
    table, outlook = advice.outlook_table(), advice.to_document()["outlook"]
    assert pytest.approx(bands) == np.array([row[2:7] for row in table.rows]).T
    assert [row[1] for row in table.rows] == outlook["periods"] == [f"2030-{month:02}" for month in range(1, 13)]
    assert list(outlook["storage"]["a"]) == ["p0", "p10", "p50", "p90", "p100"]
    assert np.array(list(outlook["storage"]["a"].values())) == pytest.approx(bands)
    rationing, spilling = [0] * 10 + [20] * 2, [0] * 8 + [20] * 4
    assert [list(column) for column in zip(*table.rows, strict=True)][7:] == [rationing, rationing, spilling]
    assert (outlook["rationing"]["at"]["farms"]["by_period"], outlook["spilling"]["by_period"]) == (rationing, spilling)


def test_the_outlooks_charts():
    advice = advised()
    (chart,) = advice_page._storage_charts(advice.outlook)
    (axes,), bands = (
        chart.figure.axes,
        np.percentile(np.insert(storages(), 0, 40, axis=1), [0, 10, 50, 90, 100], axis=0),
    )
    assert drawn(axes, "median") == pytest.approx(bands[2])
    assert drawn(axes, "storage limits") == [10] * 13 + [100] * 13
    edges = {each.get_label(): np.array(band(each)) for each in axes.collections}
    assert edges == {"all years": pytest.approx(bands[[0, 4]]), "eight years of ten": pytest.approx(bands[[1, 3]])}
    assert titles(chart) == [("", "", "storage, TAF")]
    (axes,) = advice_page._risk_chart(advice.outlook, advice.depths).figure.axes
    assert {steps.get_label(): steps.get_data().values.tolist() for steps in axes.patches} == {
        "a cut of over 1%": [0] * 10 + [20] * 2,
        "a cut of over 10%": [0] * 10 + [20] * 2,
        "a spill": [0] * 8 + [20] * 4,
    }


def test_a_rationing_rule_and_what_it_would_do_otherwise():
    # Below 70 it releases from half of the 4 that is needed, at the minimum of 10, to all. A tenth of the lake is 9.
    advice = advised(rule={"curve": 70, "ration": 0.5}, inflow={"a": [1, 2, 3]})
    assert advice.alternatives_table().records()[0] == {
        "at": "a", "as advised": 3, "the lake 10% emptier": 2.7, "the lake 10% fuller": 3.3, "after usual inflows": 3,
        "standard policy": 4,
    }  # fmt: skip
    assert advice.reasons == [
        "a holds 40 TAF, 33% of the way from its minimum to full.",
        "The rule is rationing, to keep water for later: this meets 75% of the demand of farms (4 TAF). The shortage "
        "would end at 68.8 TAF in a.",
        "With the inflow that is expected, a will end the period with 39 TAF.",
    ]
    assert advice.assumptions == [
        "The inflow expected in this period is 2 TAF at a: the mean for the time of year, less in proportion after "
        "dry months. --expect gives another.",
        "The date is beyond the record, so demands and limits are those of its last year.",
    ]
    told = advice.to_document()
    assert [told[key]["a"] for key in ("storage", "expected_inflow", "releases", "end_storage")] == pytest.approx(
        [40, 2, 3, 39]
    )
    assert "bring rationing after this period" in next(advice.outlook_lines())


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"storage": 8, "expect": {"a": 3}}, "a holds 8 TAF, below its minimum of 10."),
        ({"storage": 8, "expect": {"a": 3}}, "a is drawn to its minimum storage, so it gives all that there is; with more inflow it may give more."),
        ({"storage": 8, "expect": {"a": 3}}, "There is not enough water for all: this meets 25% of the demand of farms (4 TAF). The shortage would end at 11 TAF in a."),
        ({"storage": 104}, "a holds 104 TAF, against a maximum of 100 in this period."),
        ({"storage": 100, "expect": {"a": 9}}, "With the inflow that is expected, a will spill 5 TAF and end the period with 100 TAF."),
        ({"storage": 100, "expect": {"a": 9}, "lake": {"spill": False}}, "a is full and may not spill, so it passes what would go over the top."),
        ({"storage": 100, "expect": {"a": 9}, "weir": {"max_flow": 2}}, "Warning: 5 TAF will pass weir, above its max_flow of 2."),
        ({"lake": {"release": {"min": 6}}}, "a is at its least release."),
        ({"lake": {"release": {"max": 3}}}, "a is at its largest release."),
        ({"storage": 10, "expect": {"a": 1}, "lake": {"release": {"min": 6}}}, "Warning: a misses its release.min of 6 TAF, with 1."),
        ({"expect": {"a": 1}}, "This meets the demand of farms. Cuts would begin below 13 TAF in a."),
        ({"weir": {"min_flow": 1}}, "This meets every demand and min_flow."),
    ],
)  # fmt: skip
def test_a_reason_is_given_only_where_it_holds(given, reason):
    assert reason in advised(**given).reasons
    assert reason not in advised().reasons


def test_what_was_assumed_within_the_record():
    advice = advised(date="2003-06", lake={"forecast": 1})
    assert advice.assumptions == [
        "Recent inflows to a are the record's; --inflow gives others.",
        "The inflow expected in this period is 5 TAF at a: the record's. --expect gives another.",
    ]
    beyond = advised(lake={"forecast": 1}).assumptions
    assert beyond[0] == "Recent inflows to a are taken to have been usual; --inflow gives others."
    assert beyond[2] == "The forecast for a is taken to be usual; --forecast gives today's."


def yields(reliability=100, initial=30, demand=5, **changes):
    """A lake of 20 above its minimum. From 2001-07, four months bring nothing; all others bring 9."""
    lake = dam(storage={"min": 10, "max": 30, "initial": initial}, inflow=[9] * 6 + [0] * 4 + [9] * 14, demand=demand)
    found = load_problem(document(lake | changes, time={"start": "2001-01", "periods": 24}, units=TAF))
    return YieldReport(YieldStudy(YieldSearch(site_of(found, None, False), "time"), reliability, None))


def rate(monthly):
    """Of 24 months in 730 days."""
    return f"{24 * monthly * 365.25 / 730:.4g} TAF a year ({24 * monthly * 43_560_000 / 730 / 86_400:.3g} cfs)"


def test_the_yield_in_words_is_in_cfs_too():
    # The store lasts four months at 5. With one month let fail it lasts three, and with two, two; but 9 is all that flows.
    assert yields(95, demand=6).findings() == [
        f"The firm yield of a is {rate(5)}, 67% of its mean inflow: it never runs short in 2001-01 to 2002-12.",
        "That is set by the drawdown from 2001-07 to 2001-10.",
        f"To supply 95% of the periods, the yield is {rate(20 / 3)}.",
        f"Asked for {rate(6)}, it supplies 95.8% of the periods.",
        "Never to run short, that demand needs 24 TAF of active storage, starting full (the sequent peak). The lake has 20 TAF.",
        "To supply 95% of the periods, it needs 18 TAF.",
    ]


def test_a_lake_that_starts_low_and_a_demand_that_no_lake_can_meet():
    said = yields(initial=12, demand=8, inflow=[0] * 4 + [9] * 20).findings()
    assert said[0].startswith(f"The firm yield of a is {rate(0.5)}, 6.7%")
    assert said[2] == f"The lake starts with 12 TAF. Starting full, it would yield {rate(5)}."
    assert said[-1].startswith("Such a lake would not refill")
    twice = yields(inflow=[0] * 2 + [9] * 19 + [0] * 3).findings()
    assert twice[-1] == "The record ends in a drawdown, so if it came again the demand would need 25 TAF."
    assert (
        yields(initial=10, inflow=[0] + [9] * 23).findings()[0].startswith("a has no firm yield in 2001-01 to 2002-12")
    )


def test_what_the_yield_assumes():
    usual = list(yields().assumptions())
    assert usual[:2] == [
        "The draft has the seasons of the demand of a; --steady makes it even.",
        "The problem gives a no evaporation.",
    ]
    other = list(yields(demand=None, loss=1, release={"min": 1}).assumptions())
    assert other[:2] == [
        "The draft is steady through the year.",
        "The problem gives a no evaporation, only fixed losses.",
    ]
    assert (len(usual), other[2][:32]) == (3, "A period also fails if the draft")
    assert "above a storage of 30 TAF" in list(yields(evaporation=10, area=1).assumptions())[1]


def test_the_yields_table_and_charts():
    report, a_year = yields(demand=6), 24 * 365.25 / 730
    sizes = [0, 2, 5, 10, 15, 20, 25, 30, 40, 60]
    table, (axes,) = report.table(), yield_page._curves(report).figure.axes
    assert table.columns == ["active storage (TAF)", "100%", "99%", "95%", "90%"]
    assert [row[0] for row in table.rows] == drawn(axes, "100% reliable", axis=0) == sizes
    for column, label, months in ((1, "100% reliable", 4), (3, "95% reliable", 3)):
        expected = [size / months * a_year for size in sizes[:7]]
        assert drawn(axes, label)[:7] == pytest.approx(expected)
        assert [row[column] for row in table.rows[:7]] == [round(value, 1) for value in expected]
    assert drawn(axes, "this lake", axis=0) == [20, 20]
    assert drawn(axes, "mean inflow") + drawn(axes, "demand") == pytest.approx([7.5 * a_year] * 2 + [6 * a_year] * 2)
    assert axes.get_xlim()[0] == axes.get_ylim()[0] == 0
    (axes,) = next(yield_page._drawdown(report)).figure.axes
    assert drawn(axes, "storage") == pytest.approx([30] * 7 + [25, 20, 15, 10, 14, 18, 22, 26] + [30] * 10)
    assert drawn(axes, "minimum") == [10] * 24
    (critical,) = axes.patches
    assert (critical.get_x(), critical.get_width()) == pytest.approx((2001.5, 1 / 3), abs=0.01)
