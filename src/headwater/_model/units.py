"""Conversions between rates and amounts, each per hour of the rate."""

HM3_PER_M3S_HOUR = 0.0036
GWH_PER_MW_HOUR = 0.001
DAYS_PER_HOUR = 1 / 24
