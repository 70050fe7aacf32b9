# SHIM
from headwater._inflows.par import advance_lags as advance  # noqa: F401
from headwater._inflows.par import lag_term as carried  # noqa: F401
