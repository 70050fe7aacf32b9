# SHIM
from headwater._case.files.disk import entries as entries
from headwater._case.files.keys import SETTINGS_FILE as SETTINGS_FILE
