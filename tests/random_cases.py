"""Seeded random cases with every kind of component, and limits that often cannot hold."""

import numpy as np
from solved_cases import by_stage, dam, make_case, plant, row

STAGES = 4


class Draw:
    """Random numbers. Round ones put solutions on steps and ties."""

    def __init__(self, seed):
        self.random, self.is_round = np.random.default_rng(seed), seed % 2 == 0

    def __call__(self, most, chance=1.0):
        share = self.random.integers(1, 5) / 4 if self.is_round else self.random.uniform(0.05, 1)
        return float(most * share * (self.random.random() < chance))

    def series(self, most, chance=1.0):
        return [self(most, chance) for _ in range(STAGES)]


def water(some, openings):
    hydros = [
        dam(
            f"h{k}", some(2), 20 + some(60), "ABC"[k], downstream=f"h{k + 1}" if k < 2 else None,
            max_storage_hm3=(storage := some(72, 0.8)), initial_storage_hm3=some(storage, 0.7),
            final_storage_hm3=some(storage, 0.4), end_value_per_hm3=some(40_000, 0.4),
            min_outflow_m3s=some(20, 0.3), min_turbine_m3s=some(8, 0.2),
            withdrawal_m3s=some(8, 0.3), max_spill_m3s=some(80, 0.2) or None,
            evaporation_hm3=some(2, 0.3), evaporation_share=some(0.04, 0.3),
        )
        for k in range(3)
    ]  # fmt: skip
    head = {"specific_productivity_mw_per_m3s_m": 0.009, "tailwater_m": 0}
    hydros.append(dam("head", None, 40, "B", max_storage_hm3=20, initial_storage_hm3=9, **head))
    stages = np.repeat(np.arange(1, STAGES + 1), openings)
    sites = ("h0", "h1", "h2", "head", "e")
    inflows = {site: [some(48) - some(16, 0.25) for _ in stages] for site in sites}
    return {
        "hydros": hydros,
        "forebay_levels": [
            {"hydro": "head", "storage_hm3": hm3, "level_m": m} for hm3, m in ((0, 70), (40, 100))
        ],
        "energy_reservoirs": [
            row(
                "e",
                bus="C",
                max_mw=some(60),
                max_storage_gwh=8,
                initial_storage_gwh=some(8),
                final_storage_gwh=some(8, 0.4),
                min_outflow_mw=some(20, 0.3),
            )
        ],
        "diversions": [
            row(
                "d",
                start="h1",
                end="h0",
                min_m3s=some(4, 0.2),
                max_m3s=8,
                bus="A",
                pump_mw_per_m3s=2.5,
            )
        ],
        "inflow_openings": {
            "stage": stages,
            "opening": [*range(1, openings + 1)] * STAGES,
            **inflows,
        },
    }


def power(some):
    return {
        "demand": {"A": some(80, 0.8), "B": some(120, 0.8), "C": some(240), "D": some(40, 0.7)},
        "deficits": [
            row("first", depth=0.25, cost_per_mwh=some(800)),
            row("rest", depth=1 - some(0.5, 0.3), cost_per_mwh=1000),
        ],
        "lines": [
            *(row(ends, start=ends[0], end=ends[1], reactance=some(1), max_mw=some(80, 0.5) or None)
              for ends in ("AB", "BC", "CA")),
            row("link", start="C", end="D", max_mw=some(60), loss=some(0.2, 0.5)),
        ],
        "thermals": [
            plant("coal", 30, 120, min_mw=some(60, 0.3), co2_t_per_mwh=1),
            plant("gas", 2, 80, "B", min_mw=some(40, 0.3), gas_node="M", gas_dam3_per_mwh=0.25),
            plant("dual", None, 60, "C"),
        ],
        "thermal_modes": [
            row("on gas", thermal="dual", gas_node="N", gas_dam3_per_mwh=0.25, co2_t_per_mwh=0.5),
            row("on oil", thermal="dual", cost_per_mwh=200, co2_t_per_mwh=0.75),
        ],
        "renewables": [row("wind", bus="D", available_mw=some(60))],
        "batteries": [
            row("b", bus="B", max_discharge_mw=some(40), max_storage_mwh=some(80), efficiency=0.8)
        ],
        "limits": [row("cap", max_mw=some(160))],
        "limit_terms": [{"limit": "cap", "table": "thermals", "component": "coal"}],
    }  # fmt: skip


def gas_and_co2(some):
    return {
        "gas_nodes": [row("N"), row("M")],
        "pipelines": [
            row("p", start="N", end="M", min_dam3_per_day=some(80, 0.3), max_dam3_per_day=400,
                loss=some(0.04, 0.5))
        ],
        "gas_supplies": [row("w", node="N", max_dam3_per_day=some(600, 0.8), cost_per_dam3=100)],
        "gas_demands": [
            row("g", node="M", demand_dam3_per_day=some(96), shortage_cost_per_dam3=3e3)
        ],
        "gas_storages": [
            row("s", node="M", max_dam3=500, final_dam3=some(500, 0.6),
                max_injection_dam3_per_day=some(96), max_withdrawal_dam3_per_day=48)
        ],
        "gas_contracts": [
            row("open", node="N", volume_dam3=some(4000), price_per_dam3=120, take_or_pay=0.75),
            row("short", node="M", volume_dam3=some(400), price_per_dam3=80,
                first_stage=2, last_stage=3),
            row("late", node="N", volume_dam3=some(400), price_per_dam3=90, first_stage=STAGES),
        ],
        "co2_quotas": [row("q", fine_per_t=60, sell_price_per_t=some(40, 0.5) or None)],
        "co2_allowances": [
            row("a", quota="q", tonnes=some(2e4), first_stage=1, last_stage=2),
            row("later", quota="q", tonnes=some(2e4), first_stage=3),
        ],
    }  # fmt: skip


def random_case(seed):
    """Four stages and four buses, three of them on a loop. One case in three is certain."""
    some = Draw(seed)
    series = {
        "thermals.cost_per_mwh": by_stage(coal=some.series(80)),
        "hydros.max_storage_hm3": by_stage(head=[20, 20, 30, 40]),
    }
    settings = {
        "penalties": {"surplus_per_mwh": 1, "flare_per_dam3": 1},
        "risk": {"tail_share": 0.5, "tail_weight": some(0.8, 0.2)},
        "simulation": {"scenarios": 6},
    }
    return make_case(
        stages=STAGES, hours=(20, 80), horizon={"discount_rate": some(0.4, 0.5)}, series=series,
        settings=settings, **water(some, 2 if seed % 3 else 1), **power(some), **gas_and_co2(some),
    )  # fmt: skip
