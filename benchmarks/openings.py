"""How steady the bound is across seeds for each way of drawing openings.

Also how often inflows go negative in training, at sites that have no negative record.

Usage: python benchmarks/openings.py CASE [--seeds N] [--iterations N] [KEY=VALUE ...]
"""

import argparse

import numpy as np

import headwater
from headwater._inflows.choice import inflow_model
from headwater._inflows.par import advance_lags, lag_term

SAMPLINGS = ("moment-matching", "latin-hypercube", "sobol", "random")
PATHS = 2000


def negative_share(case):
    model, rng = inflow_model(case), np.random.default_rng(0)
    positive = ~model.fit.par.lowest.any(axis=0)[model.fit.columns]
    lags, shares = np.tile(model.process.initial_lags, (PATHS, 1, 1)), []
    for stage in model.process.stages:
        inflow = rng.choice(stage.noise, PATHS) + lag_term(lags, stage.coefficients)
        shares.append((inflow[:, positive] < 0).mean())
        advance_lags(lags, inflow)
    return np.mean(shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("changes", nargs="*")
    parser.add_argument("--seeds", type=int, default=12, help="0 skips the training")
    parser.add_argument("--iterations", type=int, default=50)
    options = parser.parse_intermixed_args()
    exactly = [f"training.iterations={options.iterations}", "training.stopping=iterations"]
    case = headwater.load_case(options.case, [*exactly, *options.changes])
    print(f"Negative training inflows: {1e6 * negative_share(case):.0f} in a million")
    for sampling in SAMPLINGS if options.seeds else ():
        bounds = [
            headwater.train(
                case.with_changes({"inflows.sampling": sampling, "training.seed": seed}), workers=1
            ).lower_bound
            for seed in range(1, options.seeds + 1)
        ]
        mean, deviation = np.mean(bounds), np.std(bounds, ddof=1)
        print(f"{sampling:16} mean bound {mean:.5g}, deviation {deviation / mean:.3%}", flush=True)


if __name__ == "__main__":
    main()
