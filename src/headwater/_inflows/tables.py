# SHIM
from headwater._inflows.diagnostics.tables import diagnosis_tables as diagnosis_tables
from headwater._inflows.diagnostics.tables import long_table as long_table
