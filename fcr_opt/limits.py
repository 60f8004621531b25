"""The sizes past which input is refused. docs/limits.md lists them for users."""

# Files and tables
MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20  # one workbook, or one zip with the zips inside it
MAX_ZIP_DEPTH = 2  # a zip inside a zip
MAX_FILES = 50_000  # in one folder with its subfolders, or in one zip
MAX_SHEETS = 100  # in one workbook
MAX_ROWS = 5_000_000  # in one table
MAX_COLUMNS = 700
MAX_ROW_LENGTH = 100_000  # characters in one row of a CSV file
MAX_TEXT_CELLS = 60_000_000  # rows times columns of a CSV file
MAX_SHEET_CELLS = 12_000_000  # rows times columns, over a workbook's sheets
MAX_DISTINCT_VALUES = 1_000_000  # different cell values in the columns read from one table
MAX_CAP_ROWS = 10_000  # in one caps table
MAX_BORDER_ROWS = 500_000  # in one borders table
MAX_PRICE_ROWS = 1_000_000  # in one prices table
MAX_ENERGY_ROWS = 500_000  # in one file of energy prices
MAX_ENERGY_PRICE = 100_000  # EUR/MWh, of either sign
MAX_NAME_LENGTH = 200
MAX_SKIPS_NAMED = 100  # files, rows or columns in one note; it counts the rest

# One auction
MAX_BIDS = 20_000
MAX_ZONES = 100
MAX_MW = 100_000  # one bid, one demand, one limit, and the total demand
MAX_PRICE_CENTS = 100_000_000
MAX_GROUP_BIDS = 100  # in one exclusive group or one link
MAX_LINKED_AUCTIONS = 24  # that links join into one problem
MAX_BORDERS = 400  # directions
MAX_DP_STEPS = 10**10  # the dynamic programmes for indivisible bids
MAX_DP_CELLS = 5 * 10**7  # their largest table, at 8 bytes a cell
MAX_SKIPPED_COSTED = 3  # skipped bids for which `explain` solves a MILP without being asked
MAX_INDIVISIBLE_COSTED = 50  # in a book with more indivisible bids, it does so only for named ones

# One run
MAX_AUCTIONS = 200_000
MAX_TOTAL_BIDS = 20_000_000
MAX_FETCH_DAYS = 4_000
MAX_JOBS = 256
MAX_THRESHOLDS = 20_000_000  # auctions times units
MAX_CHECKS = 20_000_000  # of the theorem
MAX_WITHHELD_AMOUNTS = 20  # tried in each zone for market power
MAX_INSTANCES = 10_000  # of one family, for `bench` and `export`
MAX_REPEATS = 1_000  # seeds of each solver
MAX_SOLVER_TEXT = 2_000  # characters of one solver with its options
MAX_LOG_BYTES = 2 * 2**20  # kept of one run's solver log
MAX_SCENARIOS = 1_000
MAX_STUDY_ROWS = 10_000_000  # a what-if study's scenarios times auctions times zones

# Learning
MAX_LEARNER_MW = 1_000  # a learning principal's capacity
MAX_GRID_CELLS = 200_000  # a learner's units times its grid prices
MAX_RUNS = 10_000  # Monte Carlo runs of one learner
MAX_UNIT_ROUNDS = 10_000_000  # one run's rounds times the principal's MW
MAX_STUDY_CELLS = 100_000_000  # numbers that a simulation or backtest keeps across all its runs

# A provider's own tables
MAX_PROVIDER_ROWS = 500_000  # of costs, or of own bids
MAX_FEATURES = 50  # other columns of a costs table
MAX_FEATURE_LAG = 366  # days

# A battery
MAX_BATTERY_SIZES = 20
MAX_BATTERY_DAYS = 20_000  # days times sizes

# Competition
MAX_COMPETITORS = 1_000  # providers in one table
MAX_COMPETITOR_ROWS = 20_000
MAX_COMPETING_LEARNERS = 5_000  # one for each provider, block and product
MAX_COMPETING_ROUNDS = 1_000_000

PRICE_CAP_CENTS = 9_999_999
"""The default highest price a principal may bid, and so the threshold of a pivotal unit."""
