"""Random folders against an LP of JADE's own equations, in JADE's units and with its datum."""

from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from importers.jade.tiny_folder import bound, imported, run, weekly, write
from scipy.optimize import linprog

WEEKS = [(2020, 51), (2020, 52), (2021, 1), (2021, 2)]
STAGES, BLOCKS, NODES = range(len(WEEKS)), ("hi", "mid", "lo"), ("A", "B", "C")
LAKES, PLACES = ("Top", "Big"), ("Top", "Big", "Fork", "Weir", "Tail")
STATIONS = {
    "One": ("Top", "Fork", "A"),
    "Two": ("Fork", "Big", "A"),
    "Three": ("Fork", "Weir", "B"),
    "Four": ("Weir", "Tail", "C"),
    "Five": ("Big", "SEA", "B"),
}
ARCS = [("Top", "Weir"), ("Big", "Weir"), ("Weir", "SEA"), ("Tail", "SEA")]
BELOW = {"Top": list(STATIONS), "Big": ["Four", "Five"]}
WAYS = [("A", "B"), ("B", "A"), ("C", "B")]  # the last is the same both ways


def system(seed):
    rng = np.random.default_rng(seed)

    def draw(low, high, *shape):
        return rng.uniform(low, high, shape).round(3)

    def maybe(value, instead):
        return value if rng.random() < 0.6 else instead

    s = SimpleNamespace(is_new=seed % 2, hours=draw(40, 70, 4, 3), fuel=draw(3, 9, 4))
    s.co2, s.demand = draw(0, 40, 4), {node: draw(60, 220, 4, 3) for node in NODES}
    s.inflow = {place: draw(0, 70, 4) for place in PLACES[:4]}
    s.stations = {
        name: (
            draw(30, 90),
            draw(0.3, 1.5),
            maybe(maybe(0, 20), "na"),
            draw(0, 4),
            maybe(draw(0, 9), -1),
        )
        for name in STATIONS
    }
    s.arcs = {
        arc: (
            maybe(draw(0, 25), 0),
            maybe(draw(25, 50), "NA"),
            maybe(draw(0, 99), "default"),
            maybe(draw(0, 9), "default"),
        )
        for arc in ARCS
    }
    s.lines = {way: (draw(40, 90), np.sort(draw(10, 99, 3)), draw(0, 0.2, 3)) for way in WAYS}
    names = [*STATIONS, "Gas", "Late", "Wind", *(f"{a}_TO_{b}" for a, b in WAYS)]
    s.out = {name: draw(0, 25, 4, 3 if s.is_new else 1) * np.ones(3) for name in names}
    s.most = {lake: draw(30, 60, 4) for lake in LAKES}
    s.start = {lake: draw(-5, 70) for lake in LAKES}
    s.floors = {
        "Top": np.column_stack([-draw(0, 10, 4), [-25] * 4]),
        "Big": draw(0, 3, 4, 1) * (seed % 3 > 0),
    }
    s.prices = {"Top": draw(0, 60000, 4, 2), "Big": np.zeros((4, 1))}
    s.start["Big"] += 9
    s.values = [(15, draw(80, 400)), (40, draw(40, 80)), (60, draw(0, 40))]
    return s


def joined(*cells):
    return ",".join(str(cell) for part in cells for cell in np.ravel(np.array(part, object)))


def text(header, rows):
    return "\n".join([header, *(joined(*row) for row in rows)]) + "\n"


def outages(s, names, old, new):
    if s.is_new:
        rows = [
            (WEEKS[t], BLOCKS[b], n, s.out[n][t, b]) for n, t, b in product(names, STAGES, range(3))
        ]
        return {new: text("YEAR,WEEK,LOADBLOCK,STATION,OUTAGE", rows)}
    rows = [(WEEKS[t], [s.out[name][t, 0] for name in names]) for t in STAGES]
    return {old: text(joined("YEAR,WEEK", names), rows)}


def folder_of(s):
    def inflows(year, week):
        stage = {(2020, 51): 0, (2019, 52): 1, (2019, 1): 2, (2019, 2): 3}.get((year, week))
        return joined([1 if stage is None else own[stage] for own in s.inflow.values()])

    tiers = "Top MIN_1_LEVEL,Top MIN_2_LEVEL,Top MIN_1_PENALTY,Top MIN_2_PENALTY"
    found = {
        "run.csv": run(
            Problem_start_year=2020,
            Problem_start_week=51,
            Number_of_weeks=4,
            Sample_start_year=2019,
            Sample_end_year=2019,
            LB_flow_penalty=90,
            UB_flow_penalty=7,
        ),
        "hours_per_block.csv": text("YEAR,WEEK,hi,mid,lo", zip(WEEKS, s.hours, strict=True)),
        "demand.csv": text(
            "NODE,YEAR,WEEK,hi,mid,lo",
            [(n, WEEKS[t], s.demand[n][t]) for n in NODES for t in STAGES],
        ),
        "transmission.csv": text(
            joined(
                "FROM_NODE,TO_NODE,CAPACITY", [f"LOSS_TRANCHE_{k},LOSS_FRACTION_{k}" for k in "123"]
            ),
            [(way, most, np.column_stack(rest)) for way, (most, *rest) in s.lines.items()],
        ),
        "thermal_stations.csv": "Gas,A,gas,8,120,3,2001,1,2020,52\n"
        "Late,B,gas,11,150,1,2020,52,0,0\n",
        "thermal_fuel_costs.csv": text(
            ",,gas,CO2\nCO2_CONTENT,,0.05\nYEAR,WEEK", zip(WEEKS, s.fuel, s.co2, strict=True)
        ),
        "reservoirs.csv": text(
            "RESERVOIR,INFLOW_REGION,INI_STATE", [(k, "SI", v) for k, v in s.start.items()]
        ),
        "reservoir_limits.csv": text(
            f"YEAR,WEEK,Top MAX_LEVEL,Big MAX_LEVEL,{tiers},Big MIN_1_LEVEL,Big MIN_1_PENALTY",
            zip(
                WEEKS,
                *s.most.values(),
                s.floors["Top"],
                s.prices["Top"],
                s.floors["Big"],
                s.prices["Big"],
                strict=True,
            ),
        ),
        "hydro_arcs.csv": text("ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY", s.arcs.items()),
        "hydro_stations.csv": text(
            "GENERATOR,FROM,TO,NODE,CAPACITY,SPECIFIC_POWER,SPILLWAY,OM_COST,OVERSPILL_PENALTY",
            [(name, STATIONS[name], cells) for name, cells in s.stations.items()],
        ),
        "inflows.csv": weekly(joined("CATCHMENT,", list(s.inflow)) + "\nYEAR,WEEK", inflows),
        "terminal_water_value.csv": text("STORED_ENERGY,VALUE", s.values),
        **outages(s, list(s.out)[:-3], "station_outages.csv", "generator_outages.csv"),
        **outages(s, list(s.out)[-3:], "transmission_outages.csv", "line_outages.csv"),
    }
    if not s.is_new:
        shed = [(node, "NI,x", tier) for node in NODES for tier in ("a,0.5,0.2,300", "b,1,0.9,900")]
        return found | {
            "fixed_stations.csv": "STATION,NODE,YEAR,WEEK,hi,mid,lo\nWind,C,all,all,30,30,30\n"
            "Wind,C,2021,all,0,9,9\n",
            "lost_load.csv": text("NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST", shed),
        }
    return found | {
        "fixed_generation.csv": "Wind,C,all,all,all,30\nWind,C,2021,1-52;!9,mid-lo,9\n",
        "demand_response.csv": "x,a,all,all,all,all,power,proportional,0.1,300\n"
        "x,b,A-C,2020;2021,all,all,power,proportional,0.7,900\n"
        "x,c,all;!B,all,52,hi,power,absolute,11,70\nx,d,all,all,all,all,power,proportional,0.01,950\n",
    }


class Program:
    def __init__(self):
        self.columns, self.rows = [], defaultdict(lambda: defaultdict(float))

    def add(self, terms, cost=0.0, most=None, least=0.0):
        """Add a column to the named equations, whose constants are under the key None."""
        self.columns.append((cost, (least, most)))
        for row, value in terms:
            self.rows[row][len(self.columns) - 1] += value

    def solve(self):
        rows = [terms for name, terms in self.rows.items() if name[0] != "SEA"]
        matrix = [[row.get(k, 0) for k in range(len(self.columns))] for row in rows]
        costs, bounds = zip(*self.columns, strict=True)
        return linprog(costs, A_eq=matrix, b_eq=[-row[None] for row in rows], bounds=bounds)


def add_water(lp, s, t, b, best):
    hours = s.hours[t, b]

    def into(place, sign):
        return ((place, t), sign * 0.0036 * hours) if place in LAKES else ((place, t, b), sign)

    def price(own, general):
        return 3600 * hours * (general * best if own in (-1, "default") else own / 1000)

    def add_flow(start, end, least, most, under, over):
        terms = [into(start, -1), into(end, 1)]
        lp.add(terms, 0, None if str(most).lower() == "na" else most, least)
        lp.add(terms, price(over, 7))
        lp.add([into(start, 1), into(end, -1)], price(under, 90), least)

    for place, flows in s.inflow.items():
        row, value = into(place, flows[t])
        lp.rows[row][None] += value
    for arc, cells in s.arcs.items():
        add_flow(*arc, *cells)
    for name, (capacity, power, spillway, cost, penalty) in s.stations.items():
        start, end, node = STATIONS[name]
        terms = [into(start, -1 / power), into(end, 1 / power), ((node, t, b), 1)]
        lp.add(terms, cost * hours, capacity - s.out[name][t, b])
        add_flow(start, end, 0, spillway, 0, penalty)


def add_power(lp, s, t, b):
    hours = s.hours[t, b]
    for node in NODES:
        row, demand = (node, t, b), s.demand[node][t, b]
        lp.rows[row][None] -= demand
        lp.add([(row, -1)])
        for share, price in (
            [(0.1, 300), (0.7, 900), (0.01, 950)] if s.is_new else [(0.1, 300), (0.9, 900)]
        ):
            lp.add([(row, 1)], price * hours, share * demand)
        if s.is_new and node != "B" and (t, b) == (1, 0):
            lp.add([(row, 1)], 70 * hours, 11)
    lp.rows["C", t, b][None] += 30 + 9 * (t > 1 and b > 0) - s.out["Wind"][t, b]
    for name, node, rate, most, cost, runs in (
        ("Gas", "A", 8, 120, 3, t < 2),
        ("Late", "B", 11, 150, 1, t > 0),
    ):
        price = cost + rate * (s.fuel[t] + 0.05 * s.co2[t])
        lp.add([((node, t, b), 1)], price * hours, (most - s.out[name][t, b]) * runs)
    for start, end in [*WAYS, ("B", "C")]:
        way = (start, end) if (start, end) in WAYS else (end, start)
        most, ends, fractions = s.lines[way]
        lp.add([((start + end, t, b), -1)], 0, most - s.out["_TO_".join(way)][t, b])
        for width, a in zip(np.diff(ends, prepend=0), fractions, strict=True):
            terms = [
                ((start, t, b), -1 - a / 2),
                ((end, t, b), 1 - a / 2),
                ((start + end, t, b), 1),
            ]
            lp.add(terms, 0, width)


def optimum(s):
    lp = Program()
    mwh_per_m3 = {lake: sum(s.stations[name][1] for name in BELOW[lake]) / 3600 for lake in LAKES}
    for t, b in product(STAGES, range(3)):
        add_water(lp, s, t, b, max(mwh_per_m3.values()))
        add_power(lp, s, t, b)
    for lake, t in product(LAKES, STAGES):
        lp.rows[lake, 0][None] += s.start[lake] * (t == 0)
        after = ((lake, t + 1), 1) if t < 3 else (("energy",), 1e6 * mwh_per_m3[lake])
        terms = [((lake, t), -1), after, ((lake, t, "datum"), 1)]
        lp.add(terms, 0, s.most[lake][t], s.floors[lake][t, -1])
        lp.add([((lake, t, "datum"), -1)])
        if lake == "Top":
            for most, price in zip((-s.floors[lake][t, 0], None), s.prices[lake][t], strict=True):
                lp.add([((lake, t, "datum"), 1)], price, most)
    # What is lacking of the last step's energy is charged step by step, the first without end.
    lp.rows["energy",][None] -= 1000 * s.values[-1][0]
    lp.add([(("energy",), -1)])
    for (low, _), (high, value) in zip([(-1e6, 0), *s.values], s.values, strict=False):
        lp.add([(("energy",), 1)], value, 1000 * (high - low))
    return lp.solve()


@pytest.mark.parametrize("seed", range(12))
def test_the_case_has_the_optimum_of_jade_s_equations(tmp_path, seed):
    s = system(seed)
    case, said = imported(write(tmp_path, folder_of(s)))
    assert said == ""
    assert bound(case) == pytest.approx(optimum(s).fun, rel=1e-7)
