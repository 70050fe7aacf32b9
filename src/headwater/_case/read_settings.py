# SHIM
from headwater._case.read.settings import read_settings as read_settings
