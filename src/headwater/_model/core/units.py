"""Conversions between rates and amounts, each per hour of the rate."""

HM3_PER_M3S_HOUR = 0.0036
GWH_PER_MW_HOUR = 0.001
DAYS_PER_HOUR = 1 / 24
HM3_PER_GWH = HM3_PER_M3S_HOUR / GWH_PER_MW_HOUR  # at 1 MW per m3/s
