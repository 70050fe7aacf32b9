# SHIM
from headwater._inflows.diagnostics.diagnosis import Diagnosis as Diagnosis
from headwater._inflows.diagnostics.diagnosis import diagnose as diagnose
