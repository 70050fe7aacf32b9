# SHIM
from headwater._case.files.findings import Findings as Findings
