"""Time the bootstrap of the partial autocorrelations, and the whole inflow model.

Usage: python benchmarks/bootstrap.py CASE
"""

import sys
import time

from threadpoolctl import threadpool_limits

from headwater import load_case
from headwater._inflows.choice import inflow_model
from headwater._inflows.fitting.orders import Identification


def main(path):
    case = load_case(path)
    values, settings = case.inflows.values, case.settings.inflows
    years, seasons, sites = values.shape
    start = time.perf_counter()
    with threadpool_limits(1):
        Identification(values, settings.max_order, settings.resamples).orders("bootstrap-2")
    print(
        f"{sites} sites x {seasons} seasons x {settings.resamples} resamples of {years} years, "
        f"{settings.max_order} lags, one thread: {time.perf_counter() - start:.1f} s"
    )
    start = time.perf_counter()
    stages = inflow_model(case).process.stages
    print(f"Whole fit and {len(stages)} stages of openings: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1])
