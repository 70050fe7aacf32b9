"""Least-cost operation of hydro-dominated power systems, with gas networks and CO2 quotas.

The names in `__all__` are the public API. Modules that start with an underscore are private.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `headwater --help` does not wait for pandas or Numba.
_HOMES = {
    "Case": "_case.case",
    "Fault": "_base.errors",
    "HeadwaterError": "_base.errors",
    "HeadwaterWarning": "_base.errors",
    "InputError": "_base.errors",
    "Policy": "_api.policy",
    "Results": "_results.results",
    "aggregate": "_importers.aggregate",
    "analyse_inflows": "_studies.inflows",
    "build_case": "_case.build",
    "compare": "_studies.compare",
    "compare_inflows": "_studies.compare_inflows",
    "figures": "_report.figures",
    "gas_adequacy": "_studies.gas_adequacy",
    "import_newave": "_importers.newave",
    "load_case": "_case.load",
    "load_policy": "_api.policy",
    "load_results": "_results.results",
    "run": "_api.running",
    "simulate": "_api.simulating",
    "sweep": "_studies.sweep",
    "train": "_api.training",
    "write_example": "_case.examples",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'headwater' has no attribute {name!r}")
    return getattr(import_module(f"headwater.{_HOMES[name]}"), name)
