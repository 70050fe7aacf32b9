# SHIM
from headwater._case.files.words import fold as fold
from headwater._case.files.words import quoted as quoted
from headwater._case.files.words import suggest as suggest
