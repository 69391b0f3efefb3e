import hashlib

import numpy as np
import pytest
from scipy import stats

from benchmarks.gain_interval import Lake, coverage
from resq_core import InputError, optimise
from resq_core.hydrology.autoregressive import synthetic_inflows
from resq_core.hydrology.synthetic_records import resampled_records
from resq_core.problem.calendar import Calendar
from resq_core.problem.document import Document
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import rule_in
from resq_core.solvers.stochastic.fitting import programmed_rule
from resq_core.studies.baseline import STANDARD_POLICY
from resq_core.studies.gain import gain_over
from tests.support.streams import lake, stream

MONTHS = Calendar(480, start=np.datetime64("1980-01-01"))


@pytest.fixture(scope="module")
def sites():
    """A river, a related one that dries up, one that loses water, and a constant."""
    main, other = stream(40), stream(40, 1)
    real = np.column_stack([main, np.maximum(main + other - 14, 0), other - 6, np.full(480, 2.0)])
    return real, synthetic_inflows(real, MONTHS, 100, seed=0)[0]


def by_month(flows):
    return flows.reshape(-1, 12, flows.shape[-1])


def test_each_month_keeps_its_mean_spread_zeros_and_negative_flows(sites):
    real, made = map(by_month, sites)
    assert made.mean(axis=0) == pytest.approx(real.mean(axis=0))
    assert made.std(axis=0)[:, 0] == pytest.approx(real.std(axis=0)[:, 0], rel=0.25)
    assert (made[..., 1] == 0).mean(axis=0) == pytest.approx((real[..., 1] == 0).mean(axis=0), abs=0.05)
    assert (made[..., 2] < 0).mean() == pytest.approx((real[..., 2] < 0).mean(), abs=0.02)
    assert made[..., :2].min() == 0
    assert made[..., 3] == pytest.approx(2)


def test_persistence_and_the_correlation_between_sites_are_kept(sites):
    def figures(flows):
        months = by_month(flows)
        anomalies = stats.rankdata(months, axis=0).reshape(-1, 4)
        lagged = [np.corrcoef(anomalies[lag:, 0], anomalies[:-lag, 0])[0, 1] for lag in (1, 3, 6)]
        return *lagged, np.corrcoef(anomalies[:, :2].T)[0, 1], months[..., 0].sum(axis=1).std() / 120

    assert figures(sites[1]) == pytest.approx(figures(sites[0]), abs=0.1)


def test_only_the_autoregressive_model_makes_a_drier_year_than_the_record():
    found = lake(stream(40))

    def driest(records):
        return min(record.reservoirs[0].inflow.reshape(-1, 12).sum(axis=1).min() for record in records)

    assert driest(resampled_records(found, 30, 0)) == driest([found])
    assert driest(resampled_records(found, 30, 0, "autoregressive")) < 0.9 * driest([found])


def test_days_get_the_shape_of_a_real_month():
    calendar = Calendar(3000, "day", np.datetime64("1980-01-01"))
    real = stream(9, step="day")[:3000, None]
    made, periods = synthetic_inflows(real, calendar, 20, seed=0)
    assert (calendar.months[periods] == calendar.months).all()
    assert made.mean() == pytest.approx(real.mean(), rel=0.01)
    assert np.ptp(made[3, :31, 0] / real[periods[3, :31], 0]) < 1e-9


def test_the_records_have_the_same_bits_everywhere():
    real = np.array([[(month * 37 % 23) * (1 + month % 12) / 7, month * 11 % 7] for month in range(480)])
    assert hashlib.sha256(synthetic_inflows(real, MONTHS, 3, 1)[0].tobytes()).hexdigest()[:16] == "996ab72a1160ecd7"


def test_a_search_scores_rules_on_them():
    found, options = lake(stream(8)), {"ensemble": 3, "ensemble_method": "autoregressive", "reference_seconds": 0}
    run = optimise(found, "random", decide="hedging", runs=1, evals=20, seed=2, **options).best
    rule = rule_in(Document(run["rule"], "rule"), found)
    records = resampled_records(found, 3, 2, "autoregressive")
    assert run["ensemble_objective"] == pytest.approx(np.mean([operate(each, rule).objective for each in records]))
    with pytest.raises(InputError, match="makes no forecasts"):
        optimise(lake(stream(8), forecast=1), decide="hedging", **options)


def test_a_forecast_is_resampled_with_its_inflow():
    flows = stream(8)
    (record,) = resampled_records(lake(flows, forecast=(2 * flows).tolist()), 1, seed=0)
    assert record.reservoirs[0].inflow.tolist() != flows.tolist()
    assert record.reservoirs[0].forecast.tolist() == (2 * record.reservoirs[0].inflow).tolist()


def _hedging(found):
    rows = {"curve": [30] * 12, "ration": [0.4] * 12}
    return rule_in(Document({"rule": "hedging", "unit": "hm3", "reservoirs": {"lake": rows}}, "rule"), found)


def _gain(record, rule):
    return operate(record, None).objective - operate(record, rule).objective


def test_the_gain_is_that_of_the_real_record_and_needs_five_years():
    found = lake(stream(30))
    rule = _hedging(found)
    gain = gain_over(STANDARD_POLICY, found, rule, seed=5)
    assert gain["low"] < gain["value"] == pytest.approx(_gain(found, rule))
    assert gain["value"] < gain["high"]
    assert gain_over(STANDARD_POLICY, found.part(0, 48), rule, 0) is None


@pytest.mark.parametrize("seed", [2, 3], ids=["supply", "power"])
def test_the_interval_covers_the_true_gain_on_fresh_records_of_ten_years(seed):
    synthetic = Lake(seed)
    training = synthetic.problem(30)
    given, covered = coverage(synthetic, programmed_rule(training), training, years=10, records=20)
    assert covered >= 0.9 * given >= 9


def test_a_record_without_a_drought_gets_no_interval():
    found = lake(stream(10) + 30)
    assert gain_over(STANDARD_POLICY, found, _hedging(found), 0)["low"] is None


def test_with_several_records_the_interval_is_students_for_their_mean():
    found = lake({"records": {str(seed): stream(10, seed).tolist() for seed in range(4)}})
    rule = _hedging(found)
    gains = np.array([_gain(record, rule) for record in found.each_record.values()])
    gain, half = gain_over(STANDARD_POLICY, found, rule, 0), 3.182 * gains.std(ddof=1) / 2
    assert (gain["low"], gain["high"]) == pytest.approx((gains.mean() - half, gains.mean() + half), rel=1e-3)
