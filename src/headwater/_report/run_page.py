# SHIM
from headwater._report.run.page import write_report as write_report
