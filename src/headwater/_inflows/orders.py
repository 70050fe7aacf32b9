# SHIM
from headwater._inflows.fitting.orders import Identification as Identification
