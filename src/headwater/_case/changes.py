# SHIM
from headwater._case.read.changes import Change as Change
from headwater._case.read.changes import Changes as Changes
from headwater._case.read.changes import is_usable as is_usable
from headwater._case.read.changes import parse_changes as parse_changes
