# SHIM
from headwater._case.files.disk import beside_case as beside_case
from headwater._case.files.keys import standard_key as standard_key
