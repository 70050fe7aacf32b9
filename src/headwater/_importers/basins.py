# SHIM
from headwater._importers.aggregation.basins import find_basins as find_basins
