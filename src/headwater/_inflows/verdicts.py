# SHIM
from headwater._inflows.diagnostics.verdicts import Verdict as Verdict
from headwater._inflows.diagnostics.verdicts import verdicts as verdicts
