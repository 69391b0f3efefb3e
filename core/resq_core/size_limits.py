"""The largest inputs that resq accepts, checked before any large allocation."""

RESERVOIRS = 500
JUNCTIONS = 2_000
DIVERSIONS = 2_000
LISTED_OBJECTIVES = 100
PERIODS = 200_000
RESERVOIR_PERIODS = 2_000_000
RECORD_PERIODS = 50_000_000
CURVE_POINTS = 100_000
POLYNOMIAL_TERMS = 12
MAGNITUDE = 1e15

TABLE_BYTES = 500_000_000
WORKBOOK_UNPACKED_BYTES = 2_000_000_000
WORKBOOK_CELLS = 50_000_000
DOCUMENT_BYTES = 250_000_000
DOCUMENT_DEPTH = 30
# Values that YAML aliases may repeat; a real file shares a few series among its reservoirs.
ALIASED_VALUES = 5_000_000

POPULATION = 10_000
OBJECTIVES = 8
ARCHIVE = 20_000
TRACED_POINTS = 1_000
SIMULATOR_VARIABLES = 100_000
ISLANDS = 256
EXCHANGES = 100_000
SETTINGS = 2_000
RUNS = 1_000_000
EVALUATIONS = 10**13
ENSEMBLE = 1_000
INFLOW_SCALE = 1_000
SCENARIOS = 200
STRESS_CELLS = 20_000
# A task's saved state has to fit in one Redis string, 512 MB.
STATE_BYTES = 480_000_000


def cells_in_packed_file(size: int) -> int:
    """A few compressed bytes can declare billions of cells. Real records need a byte for every hundred, or more."""
    return min(1_000_000 + 100 * size, WORKBOOK_CELLS)
