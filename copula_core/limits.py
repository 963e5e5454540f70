"""The sizes beyond which input is refused."""

MAX_RISKS = 500
MAX_VINE_RISKS = 100
MAX_SCENARIOS = 10**8
# Estimated seconds of one processor core; see `cost`.
MAX_COST = 7200
MAX_LEVELS = 12
MAX_MODELS = 30
# Copulas built from copulas: the levels of nesting, and the components of one mixture.
MAX_DEPTH = 6
MAX_COMPONENTS = 20
MAX_TREE_DEPTH = 64
MAX_STRESSES = 12
MIN_REPLICATES = 50
MAX_REPLICATES = 10_000

# Tests of fit.
MAX_FIT_TESTS = 12
MIN_TEST_REPLICATES = 20
MAX_TEST_REPLICATES = 10_000
MAX_TEST_BINS = 50

# A table of probabilities that is repaired, or into which a copula is tabulated.
MAX_GRID_CELLS = 1_000_000
MAX_GRID_SIDE = 1_000

MAX_FILE_BYTES = 100 * 2**20
MAX_ROWS = 1_000_000
# Rows times columns, the empty cells inside the table included.
MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2**30
