"""Every table and column of a case. Reading, validation and the reference page all follow it."""

from headwater._case.schema import co2, gas, power, risk, water

TABLES = {table.name: table for module in (power, water, gas, co2, risk) for table in module.TABLES}
