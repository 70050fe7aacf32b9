# SHIM
from headwater._studies.inflows.comparison import compare_inflows as compare_inflows
