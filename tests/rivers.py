"""Made-up inflow histories, and cases around them."""

import numpy as np

from headwater import build_case

SEASONAL = 1 + 0.5 * np.cos(np.arange(12) * np.pi / 6)


def par_history(coefficients, years, correlation=0.0, seed=0):
    """Run x[t] = sum(coefficients[season, site, k] * x[t - 1 - k]) + unit normal noise."""
    seasons, sites, lags = coefficients.shape
    between = np.where(np.eye(sites), 1, correlation)
    x = np.random.default_rng(seed).multivariate_normal(
        np.zeros(sites), between, (years + 5) * seasons, method="cholesky"
    )
    for t in range(lags, len(x)):
        x[t] += (coefficients[t % seasons] * x[t - lags : t][::-1].T).sum(axis=1)
    return x.reshape(-1, seasons, sites)[5:]


def rivers(years=40, sites=2, spread=0.25, seed=0):
    """Positive, skewed, seasonal, persistent and correlated monthly inflows [year, 12, site]."""
    x = par_history(np.full((12, sites, 1), 0.6), years, 0.6, seed)
    return 50 * SEASONAL[:, None] * np.arange(1, sites + 1) * np.exp(spread * x)


def history_rows(values, names, first_year=1980):
    step = "month" if values.shape[1] == 12 else "week"
    return [
        {"year": first_year + year, step: season + 1, **dict(zip(names, row, strict=True))}
        for year, seasons in enumerate(values)
        for season, row in enumerate(seasons)
        if not np.isnan(row).all()
    ]


def river_case(inflows, names="AB", changes=None, file="inflow_history", **horizon):
    """A hydro for each name and one thermal plant; `inflows` is an array or a file's rows."""
    rows = history_rows(inflows, names) if isinstance(inflows, np.ndarray) else inflows
    hydro = {"bus": "Bus", "productivity_mw_per_m3s": 1, "max_turbine_m3s": 200}
    hydro |= {"max_storage_hm3": 300, "initial_storage_hm3": 100, "end_value_per_hm3": 3000}
    tables = {
        "buses": [{"name": "Bus"}],
        "loads": [{"name": "Town", "bus": "Bus", "demand_mw": 220}],
        "thermals": [{"name": "Coal", "bus": "Bus", "max_mw": 60, "cost_per_mwh": 40}],
        "hydros": [{"name": name, **hydro} for name in names],
        file: rows,
    }
    settings = {"horizon": {"start": "2030-01", "stages": 12} | horizon, **(changes or {})}
    return build_case(settings, {key: table for key, table in tables.items() if table})


def training_paths(process, count, seed=0):
    """Return inflows [path, stage, site] along random openings."""
    rng = np.random.default_rng(seed)
    lags, inflows = np.tile(process.initial_lags, (count, 1, 1)), []
    for stage in process.stages:
        picks = rng.choice(len(stage.noise), count, p=stage.probabilities)
        inflows.append(stage.noise[picks] + (stage.coefficients * lags).sum(axis=-1))
        lags = np.concatenate([inflows[-1][..., None], lags], axis=-1)[..., :-1]
    return np.stack(inflows, axis=1)
