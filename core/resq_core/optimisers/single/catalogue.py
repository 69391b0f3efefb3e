"""The built-in algorithms and their parameters. It imports no kernel, so that checking input is quick."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from resq_core import plugins, size_limits
from resq_core.errors import InputError, choices
from resq_core.optimisers.single.parameter import VARIANT, Parameter


@dataclass(frozen=True)
class Entry:
    about: str
    parameters: Mapping[str, Parameter]


def _population(default: int, published: int | None = None) -> Parameter:
    return Parameter(default, "agents", 4, size_limits.POPULATION, published=published)


def _local_step(changes: float, first: float, last: float, leaps: float) -> dict[str, Parameter]:
    return {
        "changes": Parameter(changes, "variables that a local step changes, on average", 0.0, 1e6),
        "step": Parameter(first, "reach of a local step at the start, as a share of the range", 1e-12, 10.0),
        "final_step": Parameter(last, "and at the end", 1e-12, 10.0),
        "leaps": Parameter(leaps, "share of local steps that keep a longer reach"),
    }


BUILT_IN = {
    "bat": Entry(
        "bat algorithm",
        {
            "variant": VARIANT,
            "population": _population(16, 50),
            "f_min": Parameter(0.0, "lowest frequency", -100.0, 100.0, published=0.0),
            "f_max": Parameter(2.0, "highest frequency", -100.0, 100.0, published=5.0),
            "loudness": Parameter(0.6, "chance of accepting a better place, at first", published=0.95),
            "pulse": Parameter(0.35, "chance of a flight rather than a local walk"),
            "inertia": Parameter(0.6, "share of a bat's velocity that it keeps"),
            **_local_step(1.5, 0.8, 0.0005, 0.25),
            "min_loudness": Parameter(None, "the least that loudness falls to", published=0.1),
            "alpha": Parameter(None, "loudness kept at each success", published=0.9),
            "gamma": Parameter(None, "how fast the pulse rate rises", 0.0, 100.0, published=0.9),
            "walk_factor": Parameter(None, "reach of the walk, as a share of the range", 0.0, 10.0, published=0.1),
            "walk_rate": Parameter(None, "how fast that reach decays over the run", 0.0, 100.0, published=5.0),
        },
    ),
    "pso": Entry(
        "particle swarm",
        {
            "variant": VARIANT,
            "population": _population(48, 50),
            "inertia": Parameter(0.68, "share of velocity that is kept (w)", 0.0, 2.0, published=0.7),
            "pull": Parameter(1.6, "pull towards own and neighbours' best (c1 = c2)", 0.0, 10.0, published=2.0),
            "neighbours": Parameter(2, "on each side in the ring; 0 for the whole swarm", 0, 100, published=0),
            "speed": Parameter(1.0, "largest move, as a share of the range", 1e-9, 1e6, published=1e6),
        },
    ),
    "bbo": Entry(
        "biogeography-based optimisation",
        {
            "variant": VARIANT,
            "population": _population(32, 50),
            "alpha": Parameter(1.1, "how far a value moves towards the donor's", 0.0, 2.0, published=0.4),
            **_local_step(1.5, 0.6, 0.0005, 0.35),
            "mutation": Parameter(None, "chance that a value mutates", published=0.05),
            "sigma": Parameter(None, "deviation of a mutation, as a share of the range", published=0.05),
            "elites": Parameter(
                None, "best habitats, which change only for the better", 0, size_limits.POPULATION, published=0
            ),
        },
    ),
    "ga": Entry(
        "genetic algorithm",
        {
            "variant": VARIANT,
            "population": _population(32, 50),
            "operator": Parameter("arithmetic", "crossover", words=("arithmetic", "two-point"), published="two-point"),
            "crossover": Parameter(0.8, "chance that a child has two parents", published=0.7),
            "overshoot": Parameter(0.6, "how far beyond its parents an arithmetic child may lie", 0.0, 2.0),
            **_local_step(2.5, 1.0, 0.0005, 0.35),
            "mutation": Parameter(None, "chance that a gene is drawn afresh", published=0.06),
            "elites": Parameter(
                None, "best parents, which only better children replace", 0, size_limits.POPULATION, published=2
            ),
        },
    ),
    "shark": Entry(
        "shark smell optimisation",
        {
            "variant": VARIANT,
            "population": _population(8, 60),
            "rotations": Parameter(200, "points tried around each move (M)", 1, 10**6, published=200),
            "momentum": Parameter(0.6, "share of velocity that is kept (alpha)", published=0.6),
            **_local_step(2.5, 0.8, 0.001, 0.35),
            "speed_ratio": Parameter(None, "most that speed may grow in a move (beta)", 0.0, 100.0, published=4.0),
        },
    ),
    "wca": Entry(
        "water cycle algorithm",
        {
            "population": _population(32),
            "rivers": Parameter(3, "leaders besides the sea", 1, 1000),
            "pull": Parameter(2.5, "how far a stream may flow, as a multiple of the way to its river (C)", 0.0, 10.0),
            "rain": Parameter(0.5, "chance that a stream evaporates, and falls near the sea"),
            **_local_step(3.5, 0.7, 0.0005, 0.5),
        },
    ),
    "harmony": Entry(
        "harmony search",
        {
            "population": _population(24),
            "fresh": Parameter(0.05, "values in a new harmony that are not from memory, on average", 0.0, 1e6),
            **_local_step(3.0, 1.0, 0.0005, 0.35),
        },
    ),
    "ica": Entry(
        "imperialist competitive algorithm",
        {
            "population": _population(32),
            "empires": Parameter(4, "at the start", 1, 1000),
            "assimilation": Parameter(2.2, "how far a colony may move, as a multiple of the way (beta)", 0.0, 10.0),
            "revolution": Parameter(0.8, "chance that a colony revolts"),
            "colony_weight": Parameter(0.1, "the colonies' part in an empire's cost (xi)"),
            **_local_step(3.5, 0.85, 0.0005, 0.5),
        },
    ),
    "lshade": Entry(
        "L-SHADE differential evolution, a yardstick",
        {
            "population": Parameter(
                lambda variables: min(max(2 * variables, min(10 * variables, 120)), 400),
                "agents at first",
                4,
                size_limits.POPULATION,
            ),
            "final_population": Parameter(12, "agents at the end", 4, size_limits.POPULATION),
            "greed": Parameter(0.15, "the best share, from which a leader is drawn (p)"),
            "memory": Parameter(20, "generations whose successful rates are remembered (H)", 1, 1000),
            "fresh": Parameter(0.2, "chance that a trial has one variable drawn afresh; 0 in the original"),
        },
    ),
    "random": Entry("uniform random search, a yardstick", {"population": _population(64)}),
}

HYBRID = Entry(
    "islands of bats and particles that swap their best agents",
    {
        "variant": VARIANT,
        "islands": Parameter(2, "one for each member if there are more", 2, size_limits.ISLANDS, published=2),
        "k": Parameter(4, "best agents copied over a neighbour's worst", 0, size_limits.POPULATION, published=5),
        "exchanges": Parameter(10, "communication epochs in a run (R)", 0, size_limits.EXCHANGES, published=10),
        "topology": Parameter("ring", "who sends to whom", words=("ring", "full"), published="ring"),
    },
)
# Any algorithm for one objective takes these. The hybrid's default for `moves` is water, wherever that can be had.
MOVES = Parameter(
    "coordinates", "the algorithm's own alone, or a water walk as well", words=("coordinates", "water"),
    published="coordinates",
)  # fmt: skip
WALK = {
    "heat": Parameter(0.15, "with moves=water, about the share of worse trials that may be taken at first", 0.0, 0.9),
    "amount": Parameter(0.3, "the least water that a move carries at first, as a share of the mean flow", 1e-12, 1.0),
    "final_amount": Parameter(1e-5, "and at the end", 1e-12, 1.0),
}
HYBRID_MEMBERS = "bat+pso"
# The hybrid's papers set these for its members. Their population of 50 is both islands together.
HYBRID_PUBLISHED: dict[str, dict[str, float]] = {
    "bat": {"population": 25, "f_min": 2.0, "f_max": 7.0, "loudness": 0.7},
    "pso": {"population": 25},
}


def algorithm_names() -> list[str]:
    return list(dict.fromkeys(["hybrid", *BUILT_IN, *plugins.installed(plugins.ALGORITHMS)]))


def entry_of(name: str) -> Entry:
    if name in BUILT_IN:
        return BUILT_IN[name]
    if name not in plugins.installed(plugins.ALGORITHMS):
        raise InputError(f"there is no algorithm '{name}'. {choices(name, algorithm_names())}")
    plugin = plugins.load(plugins.ALGORITHMS, name)
    about = (plugin.__doc__ or "a plug-in").strip().splitlines()[0]
    return Entry(about, {"population": _population(32), **getattr(plugin, "parameters", {})})


def entry_with_walk(name: str) -> Entry:
    entry = HYBRID if name == "hybrid" else entry_of(name)
    walk = {"moves": replace(MOVES, default="water") if name == "hybrid" else MOVES, **WALK}
    return Entry(entry.about, {**entry.parameters, **{key: walk[key] for key in walk if key not in entry.parameters}})


def positions(name: str, *keys: str) -> tuple[int, ...]:
    """Where these parameters stand in the array of settings that a kernel reads."""
    return tuple(list(BUILT_IN[name].parameters).index(key) for key in keys)
