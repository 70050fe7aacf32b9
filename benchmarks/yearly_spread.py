"""How the system's inflow energy varies in synthetic series and training paths, against the record.

python benchmarks/yearly_spread.py CASE [SETTING=VALUE ...]

The case needs a monthly history, a start in January and over four years of stages, extra ones
included. The first three years are left out, as the start still narrows them.
"""

import sys

import numpy as np

import headwater
from headwater._inflows.choice import inflow_model
from headwater._inflows.par import advance_lags, lag_term

PATHS = 2000


def energy_weights(case):
    """Return each site's productivity down to the sea, and 1 for an energy reservoir."""
    hydros, weights = case.tables["hydros"], np.ones(len(case.inflows.sites))
    own = hydros.numbers["productivity_mw_per_m3s"].mean(axis=(0, 1, 2))
    for site in range(len(hydros)):
        weights[site], plant = 0, site
        while plant >= 0:
            weights[site] += own[plant]
            plant = hydros.references["downstream"][plant]
    return weights


def training_paths(process):
    rng, lags = np.random.default_rng(0), np.tile(process.initial_lags, (PATHS, 1, 1))
    for stage in process.stages:
        inflow = rng.choice(stage.noise, PATHS) + lag_term(lags, stage.coefficients)
        advance_lags(lags, inflow)
        yield inflow


def figures(energy):
    """Return the monthly and yearly deviations of [path, year, month], and the years' link."""
    years = energy.mean(axis=2)
    pairs = np.column_stack([years[:, 1:].ravel(), years[:, :-1].ravel()])
    link = np.corrcoef(pairs[~np.isnan(pairs).any(axis=1)].T)[0, 1]
    return np.sqrt(np.nanvar(energy, axis=(0, 1)).mean()), np.nanstd(years), link


def main():
    case = headwater.load_case(sys.argv[1], sys.argv[2:])
    model, weights = inflow_model(case), energy_weights(case)
    month, year, link = figures(case.inflows.values[None] @ weights)
    print(f"record     year-to-year correlation {link:.2f}")
    trained = np.stack(list(training_paths(model.process)), axis=1)
    for name, paths in ("synthetic", model.synthetic(0, PATHS)), ("training", trained):
        energy = paths[:, 36 : paths.shape[1] // 12 * 12] @ weights
        drawn = figures(energy.reshape(PATHS, -1, 12))
        print(
            f"{name:10} year-to-year correlation {drawn[2]:.2f}, yearly spread "
            f"{drawn[1] / year:.2f} of the record's, monthly {drawn[0] / month:.2f}"
        )


if __name__ == "__main__":
    main()
