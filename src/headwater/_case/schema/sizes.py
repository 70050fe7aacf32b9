"""The largest case that is accepted. Each limit is checked before the memory is allocated."""

MAX_STAGES = 3_000
MAX_BLOCKS = 1_000
MAX_COMPONENTS = 20_000
MAX_OPENINGS = 10_000
MAX_SCENARIOS = 1_000_000
MAX_HISTORY_YEARS = 3_000
MAX_VALUES = 100_000_000  # in one column: stages x openings x blocks x components
MAX_FILE_BYTES = 250_000_000
