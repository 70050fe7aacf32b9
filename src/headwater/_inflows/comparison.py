# SHIM
from headwater._inflows.diagnostics.comparison import RECORDS as RECORDS
