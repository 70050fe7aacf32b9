# SHIM
from headwater._report.run.figures import figures as figures
