# SHIM
from headwater._case.timeline import calendar_timeline as calendar_timeline
