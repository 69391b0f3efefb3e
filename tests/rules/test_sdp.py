import hashlib
import itertools
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from resq_core import InputError, load_problem, optimise, solve
from resq_core.problem.document import Document
from resq_core.reporting.rules.tables import rule_table
from resq_core.rules.families import sdp
from resq_core.rules.families.sdp.kernel import USUAL
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import rule_in
from resq_core.solvers.stochastic.fitting import obstacle, programmed_rule
from tests.support.problems import dam, document, problem
from tests.support.shared import case, needs_shared
from tests.support.streams import demand, lake, lake_document, stream

PLANT = {
    "demand": None,
    "level": {"storage": [0, 20, 65], "value": [100, 125, 140]},
    "plant": {"capacity_mw": 3, "efficiency": 0.9, "tailwater": 90, "max_flow": 22},
}
EVAPORATING = {"evaporation": 150, "area": {"storage": [0, 65], "value": [1, 8]}}
TWO_USERS = {"name": "town", "demand": 3}, {"name": "farms", "demand": demand(0.55)}
FROM_THE_LAKE = {"diversions": [user | {"from": "lake"} for user in TWO_USERS]}
FROM_THE_RIVER = {
    "junctions": [{"name": "weir", "to": "mouth", "loss_share": 0.1}, {"name": "mouth", "min_flow": 1}],
    "diversions": [user | {"from": "weir"} for user in TWO_USERS],
}


def half_years(inflow):
    lake = dam(storage={"max": 3, "initial": 1}, release={"max": 2}, inflow=inflow)
    periods = len(inflow["records"]["0"] if isinstance(inflow, dict) else inflow)
    return problem(lake | {"benefit": [1, 2.6] * (periods // 2)}, time={"periods": periods, "days": 182})


def test_it_matches_the_best_of_all_policies_of_a_small_lake():
    """Two seasons, four storages, three releases, and an inflow of 0 or 2 by the toss of a coin."""
    policies = np.array(list(itertools.product(range(3), repeat=8))).reshape(-1, 2, 4)
    rows = np.arange(len(policies))

    def expected(periods):
        """Every policy's benefit in each period, from the chances of each storage."""
        chances = np.tile([0.0, 1, 0, 0], (len(policies), 1))
        for period in range(periods):
            after, earned = np.zeros_like(chances), 0
            for storage, inflow in itertools.product(range(4), (0, 2)):
                release = np.minimum(policies[:, period % 2, storage], storage + inflow)
                earned += chances[:, storage] / 2 * release * (1, 2.6)[period % 2]
                after[rows, np.minimum(storage + inflow - release, 3)] += chances[:, storage] / 2
            chances = after
            yield earned

    benefits = np.array(list(expected(60)))
    best = benefits[30:].sum(axis=0).argmax()
    rule = programmed_rule(half_years(np.random.default_rng(0).choice([0, 2], 4000).tolist()))
    tosses = {str(number): list(each) for number, each in enumerate(itertools.product((0, 2), repeat=8))}
    every_future = half_years({"records": tosses})
    assert operate(every_future, rule).objective == pytest.approx(benefits[:8, best].sum(), rel=2e-3)
    assert operate(every_future, None).objective < 0.9 * benefits[:8, best].sum()


@pytest.mark.parametrize(
    ("keys", "tolerance"),
    [
        ({"demand": demand(1.1), "river": {"objective": "supply_deficit"}}, 0.005),
        ({**PLANT, "river": {"objective": "energy"}}, 0.002),
        ({"demand": 3, "river": FROM_THE_LAKE}, 0.02),
        ({"demand": None, "release_to": "weir", "river": FROM_THE_RIVER}, 0.05),
    ],
    ids=["supply", "energy", "diversions from the lake", "diversions from the river"],
)
def test_it_matches_perfect_foresight_on_a_record_that_repeats_one_year(keys, tolerance):
    year = 10 + 9 * np.cos(np.arange(12) * np.pi / 6)

    def repeated(years, **storage):
        limits = {"min": 5, "max": 65, "initial": 50} | storage
        return lake(np.tile(year * 0.9, years), time={"start": None, "days": 30}, storage=limits, **keys)

    rule = programmed_rule(repeated(5))
    # Once the lake has settled into its cycle, the solver is given the same water for two years.
    start = operate(repeated(40), rule).storage[0, -1]
    schedule = operate(repeated(2, initial=start), rule)
    assert schedule.storage[0, -1] == pytest.approx(start, abs=0.5)
    best = solve(repeated(2, initial=start, final=schedule.storage[0, -1]), seconds=2)
    assert schedule.objective == pytest.approx(best.value, rel=tolerance)


def _awkward():
    flows = stream(60)
    flood_room = {"min": 5, "max": {"monthly": [40, 40, 50, 65, 65, 65, 65, 65, 65, 55, 45, 40]}, "initial": 40}
    delayed = FROM_THE_RIVER | {
        "junctions": [
            {"name": "weir", "inflow": (stream(60, 1) / 9).tolist()},
            {"name": "reach", "to": "weir", "delay": 1},
        ]
    }
    off_the_river = {
        "junctions": [{"name": "weir", "inflow": flows.tolist(), "min_flow": 2}],
        "diversions": [
            {"name": "town", "from": "weir", "demand": 1},
            {"name": "pump", "from": "weir", "max": 12, "to": "lake"},
        ],
    }
    return {
        "ephemeral": lake(np.maximum(flows - 5, 0) * 1.7),
        "negative flows": lake(flows * 1.3 - 3),
        "evaporation and flood room": lake(flows, storage=flood_room, **EVAPORATING),
        "a least release": lake(flows, release={"min": 1.5}),
        "years of storage": lake(flows, storage={"min": 0, "max": 400, "initial": 100}, demand=demand(1.05)),
        "a delay": lake(flows, demand=None, release_to="reach", river=delayed),
        "a lake off the river": lake(0 * flows, demand=6, river=off_the_river),
        "persian": lake(flows, time={"start": "1340-07", "calendar": "persian"}),
        "weeks": lake(stream(30, step="week"), step="week"),
        "records": lake({"records": {str(seed): stream(8, seed).tolist() for seed in range(8)}}),
    }


@pytest.mark.parametrize(("name", "found"), _awkward().items(), ids=lambda each: each if isinstance(each, str) else "")
def test_it_beats_the_standard_policy_on_unseen_years(name, found):
    training, unseen = found.part(0, found.periods // 2), found.part(found.periods // 2, found.periods)
    written = json.dumps(programmed_rule(training).to_document(training))
    schedule = operate(unseen, rule_in(Document(json.loads(written), "rule"), unseen))
    assert schedule.feasible
    assert schedule.objective < 0.85 * operate(unseen, None).objective


@pytest.fixture(scope="module")
def fitted():
    found = lake(stream(20))
    return found, programmed_rule(found)


def test_a_release_does_not_depend_on_its_own_periods_inflow_or_a_later_one(fitted):
    found, rule = fitted
    before = operate(found, rule)
    first = int(np.flatnonzero((before.release[0] < 0.9 * found.reservoirs[0].demand) & (before.storage[0] > 6))[3])
    wetter = replace(found.reservoirs[0], inflow=found.reservoirs[0].inflow + 30 * (np.arange(240) >= first))
    after = operate(replace(found, reservoirs=(wetter,)), rule)
    assert after.release[0, : first + 1].tolist() == before.release[0, : first + 1].tolist()
    assert after.release[0, first + 1] > before.release[0, first + 1]


def test_an_operator_with_the_table_makes_the_rules_releases(fitted):
    found, rule = fitted
    table, schedule, recent = rule_table(rule, found), operate(found, rule), 0.0
    storages = [float(name) for name in table.columns[4:]]
    for period, inflow in enumerate(found.reservoirs[0].inflow):
        rows = [row for row in table.rows if row[1] == found.calendar.month_names[period % 12][:3]]
        across = [np.interp(schedule.start_storage[0, period], storages, row[4:]) for row in rows]
        # With less than a release in store, the table is for the usual inflow, and this period may have had more.
        if (
            period > 12
            and schedule.start_storage[0, period] > 5 + schedule.release[0, period]
            and schedule.storage[0, period] > 5.01
        ):
            assert np.interp(recent, [row[3] for row in rows], across) == pytest.approx(
                schedule.release[0, period], abs=0.25
            )
        recent = (recent + inflow) / 2
    assert (schedule.release < 0.9 * found.reservoirs[0].demand).sum() > 20


def test_the_brief_words_give_the_tables_figures(fitted):
    found, rule = fitted
    table = rule_table(rule, found)
    half_full = {(row[1], row[2]): row[table.columns.index("35")] for row in table.rows}
    words = sdp.FAMILY.in_brief(found, rule)
    month, dry, usual = re.search(r"in (\w{3})\w*, ([\d.]+) hm3 in place of ([\d.]+) hm3", words).groups()
    assert (float(dry), float(usual)) == pytest.approx((half_full[month, "dry"], half_full[month, "usual"]), abs=0.06)


def test_the_rule_has_the_same_bits_everywhere():
    inflow = [(month * 37 % 23) * (1 + month % 12) / 7 for month in range(120)]
    found = lake(inflow, **EVAPORATING)
    text = json.dumps(programmed_rule(found).to_document(found))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "b9e6de4f95823782"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (document(dam(), dam(name="b"), periods=24), "one reservoir, and there are 2"),
        (document(time={"periods": 24, "days": 0.5}), "a day or longer"),
        (document(periods=23), "needs 2 years"),
        (document(periods=24, objective="lowest_storage"), "lowest storage does not"),
        (document(periods=24, require=["benefit>=1"]), "required limit"),
    ],
)
def test_where_it_does_not_apply_it_says_why(source, words):
    with pytest.raises(InputError, match=words):
        optimise(source, decide="sdp")
    searched = optimise(source, "random", decide="hedging", runs=1, evals=50, reference_seconds=0)
    assert words in repr(searched)


@pytest.mark.parametrize(("step", "periods"), [("month", 24), ("week", 104), ("day", 730)])
def test_the_shortest_record_will_do(step, periods):
    found = lake(stream(3, step=step)[:periods], step=step, time={"start": "1980-01-03"})
    assert obstacle(found) is None
    assert operate(found, programmed_rule(found)).feasible


def test_it_stands_beside_a_searched_rule():
    options = {"validate_from": "1995-01", "reference_seconds": 0}
    alone = optimise(lake_document(stream(25)), decide="sdp", **options)
    searched = optimise(lake_document(stream(25)), "random", decide="hedging", runs=1, evals=20, **options)
    (run,) = alone.records
    assert (run["algorithm"], run["evaluations"], run["rule"]["rule"]) == ("sdp", 1, "sdp")
    assert f"scores {run['validation']['objective']:.5g} on 1995-01 to 2004-12, which is better" in repr(searched)
    gain = operate(lake(stream(25)).part(180, 300), None).objective - run["validation"]["objective"]
    assert f"over the standard policy, 1995-01 to 2004-12, is {gain:.3g}, with a 95% interval" in repr(alone)


def test_a_table_whose_levels_are_out_of_order_is_refused(fitted):
    found, rule = fitted
    written = rule.to_document(found)
    written["reservoirs"]["lake"]["recent_inflow"][USUAL] = 1e6
    with pytest.raises(InputError, match="must go upwards"):
        operate(found, rule_in(Document(written, "rule"), found))


@needs_shared
def test_folsom_on_unseen_years():
    century = load_problem(case("folsom/century"))
    assert operate(century.part(672, 1344), programmed_rule(century.part(0, 672))).objective <= 3.4


@pytest.mark.parametrize("objective", ["supply", "energy", "flood"])
def test_the_table_never_gives_less_for_more_water_nor_more_than_there_is(objective):
    found = load_problem("multipurpose-synthetic").aiming_at([objective])
    dam, table = found.reservoirs[0], rule_table(programmed_rule(found), found)
    rows = [row for row in table.rows if row[0] == dam.name]
    assert (np.diff([row[4:] for row in rows], axis=1) >= 0).all()
    wettest = {
        name[:3]: dam.inflow[found.calendar.months == month].max()
        for month, name in enumerate(found.calendar.month_names)
    }
    assert all(row[4] <= wettest[row[1]] for row in rows if row[2] == "usual")
    assert max(max(row[4:]) for row in rows) <= dam.release_max.max() * 1.001
