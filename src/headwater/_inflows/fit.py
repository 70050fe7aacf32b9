# SHIM
from headwater._inflows.fitting.fit import fit_inflows as fit_inflows
