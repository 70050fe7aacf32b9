"""What kind of element each row of `pipelines` is, and the constant of its pressure drop."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.settings import Gas
from headwater._case.table import Table

_AIR = 287.05  # the gas constant of air, in J / (kg K)
_KELVIN, _STANDARD_BAR = 273.15, 1.01325
_DAM3_A_DAY = 86.4  # in 1 m3/s


@dataclass(frozen=True, eq=False)
class PipeKinds:
    """Flags [pipe]. A row that is not `tied` is a plain route, which knows no pressure."""

    tied: Flags
    has_drop: Flags  # by Weymouth's equation; the other tied ones have no drop of their own
    compressor: Flags
    regulator: Flags
    bypassed: Flags  # a compressor that lets reverse flow pass
    two_way: Flags  # a compressor that compresses it

    @classmethod
    def of(cls, pipes: Table) -> "PipeKinds":
        """Read the kinds from a table. A compressor with no other data is a plain route."""

        def given(column: str) -> Flags:
            return np.asarray(np.isfinite(pipes.numbers[column]).any(axis=(0, 1, 2)))

        flags, has_drop = pipes.flags, given("weymouth") | given("length_km")
        reverse = np.array(pipes.texts["reverse_flow"], str)
        bypassed, two_way = reverse == "bypassed", reverse == "compressed"
        compressor = given("max_ratio") | flags["compressor"] & (has_drop | bypassed | two_way)
        tied = (has_drop | compressor | flags["regulator"] | flags["valve"]) & ~flags["closed"]
        return cls(tied, has_drop, compressor, flags["regulator"], bypassed, two_way)

    @property
    def forward_only(self) -> Flags:
        """Which carry no reverse flow, whatever their least flow says."""
        return self.regulator | self.compressor & ~self.bypassed & ~self.two_way


def weymouth_constants(pipes: Table, gas: Gas) -> Floats:
    """Return each pipe's K, shaped as a column, and nan where it has none. In SI units:

        K = (pi / 4)² D⁵ R Tb² / (f L G Z T pb²),   1 / sqrt(f) = 2 log10(3.71 D / roughness)

    This is steady, level flow at one temperature, with Nikuradse's friction for a rough wall.
    """
    length, diameter, roughness = (
        pipes.numbers[column] * unit
        for column, unit in (("length_km", 1e3), ("diameter_mm", 1e-3), ("roughness_mm", 1e-3))
    )
    friction = (2 * np.log10(3.71 * diameter / roughness)) ** -2
    standard = ((gas.standard_temperature_c + _KELVIN) / _STANDARD_BAR) ** 2
    flowing = gas.specific_gravity * gas.compressibility * (gas.temperature_c + _KELVIN)
    derived = (np.pi / 4) ** 2 * diameter**5 * _AIR * standard / (friction * length * flowing)
    given = pipes.numbers["weymouth"]
    return np.where(np.isnan(given), derived * _DAM3_A_DAY**2, given)
