# SHIM
from headwater._inflows.diagnostics.record_statistics import DRY_RUNS as DRY_RUNS
