"""Which trial the walk goes on from: simulated annealing (Kirkpatrick et al. 1983), eight trials at a time."""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.functions import log
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, absolute, first_lane, lane_numbers, load, store, where
from resq_core.compiled.references import by_reference
from resq_core.compiled.rng import uniform
from resq_core.optimisers.walk.comparing import adjust_weights, change_in, is_sum, take_stock, violation_of, worsening
from resq_core.optimisers.walk.move_odds import credit, set_odds
from resq_core.optimisers.walk.moves import least_amount
from resq_core.optimisers.walk.ramps import added_strain
from resq_core.optimisers.walk.state import (
    BEST_COST,
    BEST_VIOLATION,
    END,
    FIRST,
    HEAT,
    MISSED,
    STEPS,
    TEMPERATURE,
    UNSAVED_END,
    UNSAVED_FIRST,
    USUAL_GAIN,
    Walk,
)
from resq_core.simulation.river import UNBOUNDED

# From this share of the budget on, only better trials are taken.
_COLD_FROM = 0.85
# How fast the temperature and the usual gain follow the trials.
_FOLLOWING = 0.02
# One lucky move must not set the odds for long.
_MOST_CREDIT = 5.0
_STEPS_BETWEEN_ODDS = 16
# Mending a missed limit counts for more than any cost.
_PER_MISS = 1e60
_NOISE = 1e-13
# What a ramp that is used in full costs at first, as a share of the objective in a mean period.
_STRAIN = 0.2


@inline
def _total(series: Floats, row: int) -> float:
    total = 0.0
    for period in range(series.shape[1]):
        total += series[row, period]
    return total


@helper
def _hold(walk: Walk, lane: int, first: int, end: int, progress: float) -> None:
    """That trial becomes the held schedule, and the best if it is."""
    held, tried, ledger = walk.trials.held, walk.trials.tried, walk.ledger
    sums_only = True
    for objective in range(walk.values.size):
        sums_only &= is_sum(walk, objective)
        store(walk.notes, 0, change_in(walk, walk.cost_rows[objective], first, end))
        walk.values[objective] += walk.notes[lane]
    for row in range(held.shape[0]):
        for period in range(first, end):
            held[row, period] = tried[row, period, lane]
    if end - first == held.shape[1]:
        # Afresh, so that the running sums do not gather rounding.
        for objective in range(walk.values.size):
            walk.values[objective] = _total(held, walk.cost_rows[objective])
    if not sums_only:
        take_stock(walk, first_lane(least_amount(walk, progress)))
    if ledger[MISSED] > 0.0:
        ledger[MISSED] = _total(held, held.shape[0] - 1)
    ledger[UNSAVED_FIRST], ledger[UNSAVED_END] = min(ledger[UNSAVED_FIRST], first), max(ledger[UNSAVED_END], end)
    violation, cost = violation_of(walk), walk.values[0]
    if violation < ledger[BEST_VIOLATION] or (violation == ledger[BEST_VIOLATION] and cost < ledger[BEST_COST]):
        for node in range(walk.best.shape[0]):
            for period in range(int(ledger[UNSAVED_FIRST]), int(ledger[UNSAVED_END])):
                walk.best[node, period] = held[node, period]
        ledger[BEST_VIOLATION], ledger[BEST_COST] = violation, cost
        ledger[UNSAVED_FIRST], ledger[UNSAVED_END] = held.shape[1], 0


@kernel
def hold_first(bundle: Walk, progress: float) -> int:
    """Starts afresh from the first trial, which must be of the whole record."""
    walk = by_reference(bundle)
    walk.ledger[MISSED] = walk.ledger[BEST_VIOLATION] = UNBOUNDED
    _hold(walk, 0, 0, walk.trials.held.shape[1], progress)
    return 1


@inline
def _learn(walk: Walk, worse: Lanes, heat: float) -> None:
    """The temperature settles where the share `heat` of the worse trials are worse by less than it."""
    ledger, notes = walk.ledger, walk.notes
    store(notes, 0, worse)
    for lane in range(WIDTH):
        change, notes[lane] = notes[lane], 0.0
        if 0.0 < change < UNBOUNDED:
            temperature = ledger[TEMPERATURE] or 0.1 * change
            ledger[TEMPERATURE] = temperature * (1.0 + _FOLLOWING * (heat - (change < temperature)))
        elif -_PER_MISS * _NOISE < change < 0.0:
            usual = ledger[USUAL_GAIN] or -change
            notes[lane] = min(-change / usual, _MOST_CREDIT)
            ledger[USUAL_GAIN] = usual * (1.0 + _FOLLOWING * (notes[lane] - 1.0))
    credit(walk.move_odds, notes)
    ledger[STEPS] += 1
    if int(ledger[STEPS]) % _STEPS_BETWEEN_ODDS == 0:
        set_odds(walk.move_odds)
    adjust_weights(walk)


@kernel
def take_step(bundle: Walk, count: int, progress: float) -> int:
    """From the first `count` trials."""
    walk = by_reference(bundle)
    first, end = int(walk.ledger[FIRST]), int(walk.ledger[END])
    worse, missed = worsening(walk, first, end), change_in(walk, walk.trials.held.shape[0] - 1, first, end)
    worse = where(absolute(worse) <= _NOISE * abs(walk.values[0]), 0.0, worse)
    worse = where(missed < -_NOISE, missed * _PER_MISS, worse)
    usable = (missed <= (_NOISE if walk.ledger[MISSED] > 0.0 else 0.0)) & (load(walk.trials.astray, 0) == 0.0)
    worse = where(usable & (lane_numbers() < count), worse, UNBOUNDED)
    heat = walk.settings[HEAT] * (1.0 - 0.8 * progress)
    _learn(walk, worse, heat)
    has_running_limits = walk.trials.schedules.bands.river.memories.size > 0
    if has_running_limits and progress < _COLD_FROM:
        fading, per_period = 1.0 - progress / _COLD_FROM, abs(walk.values[0]) / walk.trials.held.shape[1]
        worse += added_strain(walk.trials, first, end) * (_STRAIN * per_period * fading * fading * fading)
    if progress < _COLD_FROM and heat > 0.0:
        worse = where(worse == 0.0, 0.0, worse + log(uniform(walk.generator)) * walk.ledger[TEMPERATURE])
    if has_running_limits:
        # A change that gains nothing, such as releasing what would spill, can make room on a ramp for one that does.
        worse = where(worse == 0.0, -_NOISE, worse)
    store(walk.notes, 0, worse)
    winner = 0
    for lane in range(1, WIDTH):
        winner = lane if walk.notes[lane] < walk.notes[winner] else winner
    if walk.notes[winner] < 0.0:
        _hold(walk, winner, first, end, progress)
    return count
