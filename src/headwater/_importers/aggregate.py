# SHIM
from headwater._importers.aggregation.reservoirs import aggregate as aggregate
