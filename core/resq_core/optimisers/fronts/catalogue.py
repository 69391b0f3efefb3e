"""The algorithms for several objectives, and their parameters. It imports no kernel."""

from resq_core import size_limits
from resq_core.arrays import padded
from resq_core.optimisers.single.catalogue import HYBRID, Entry
from resq_core.optimisers.single.parameter import Parameter

# Fewer could not hold the best point for each objective and some between them.
SMALLEST_ARCHIVE = 16
_MIXED_FEWEST, _MIXED_MOST, _MIXED_EVALUATIONS_EACH = 32, 256, 190


def mixed_population(budget: int) -> int:
    """It grows with an island's budget: more agents cover a front better, but take longer to reach it."""
    return min(max(padded(budget // _MIXED_EVALUATIONS_EACH), _MIXED_FEWEST), _MIXED_MOST)


def _entry(about: str, population: int, **own: Parameter) -> Entry:
    shared = {
        "population": Parameter(population, "agents; fewer on a small budget", 4, size_limits.POPULATION),
        "archive": Parameter(
            1000, "most points that an island keeps; fewer for a long schedule", SMALLEST_ARCHIVE, size_limits.ARCHIVE
        ),
        "stretch": Parameter(
            0.0, "how much finer the front is where an objective is near its best; 2 for rules", 0.0, 100.0
        ),
    }
    return Entry(about, shared | own)


def _genetic(spread: float) -> dict[str, Parameter]:
    return {
        "crossover_index": Parameter(spread, "how close to its parents a child stays (eta c)", 0.0, 1000.0),
        "mutation_index": Parameter(20.0, "how small a mutation is (eta m)", 0.0, 1000.0),
        "changes": Parameter(1.0, "variables that mutate, on average", 0.0, 1e6),
    }


FRONT_ALGORITHMS = {
    "mixed": _entry(
        "the moves of bats, BBO, differential evolution and the GA, each used as far as it succeeds",
        _MIXED_MOST,
        parents=Parameter(128, "most agents that survive a generation", 4, size_limits.POPULATION),
        explore=Parameter(0.7, "share of the run before the small, local moves join in"),
        fill=Parameter(0.15, "share of the run, at its end, in which parents come from the archive"),
        neighbours=Parameter(5, "members drawn, of which the nearest on the front is the mate", 1, 1000),
        periods=Parameter(
            1, "length of each series, if the variables are series; a schedule's own", 1, size_limits.PERIODS
        ),
        year=Parameter(1, "periods in a year of those series; 1 if they have no seasons", 1, size_limits.PERIODS),
    ),
    "bat": _entry(
        "bats that fly to leaders on the front",
        64,
        f_max=Parameter(2.0, "highest frequency", 0.0, 100.0),
        loudness=Parameter(0.6, "chance of moving to a place that the front accepts"),
        pulse=Parameter(0.35, "chance of a flight rather than a local walk"),
        inertia=Parameter(0.3, "share of a bat's velocity that it keeps"),
    ),
    "pso": _entry(
        "a particle swarm that follows leaders on the front",
        96,
        inertia=Parameter(0.3, "share of velocity that is kept (w)", 0.0, 2.0),
        pull=Parameter(1.6, "pull towards its own best and its leader (c1 = c2)", 0.0, 10.0),
        turbulence=Parameter(0.3, "chance that a particle mutates"),
    ),
    "bbo": _entry(
        "biogeography-based optimisation, with habitats ranked by what they add to the front",
        96,
        alpha=Parameter(1.0, "how far a value moves towards the donor's", 0.0, 2.0),
    ),
    "nsga2": _entry("NSGA-II, a yardstick", 100, **_genetic(15.0)),
    "nsga3": _entry("NSGA-III, a yardstick", 100, **_genetic(30.0)),
    "random": _entry("uniform random search, a yardstick", 64),
}

FRONT_HYBRID = Entry(
    "islands that swap members of their fronts",
    {
        "islands": HYBRID.parameters["islands"],
        "k": Parameter(50, "members of its front that an island sends", 0, size_limits.POPULATION),
        "exchanges": Parameter(
            30, "communication epochs in a run (R); fewer on a small budget", 0, size_limits.EXCHANGES
        ),
        "topology": HYBRID.parameters["topology"],
        "edges": Parameter(0, "1 gives each pair of objectives an island of its own; the default for rules", 0, 1),
    },
)
FRONT_HYBRID_MEMBERS = "mixed"


def positions(name: str, *keys: str) -> tuple[int, ...]:
    """Where these parameters stand in the array of settings that a kernel reads."""
    return tuple(list(FRONT_ALGORITHMS[name].parameters).index(key) for key in keys)
