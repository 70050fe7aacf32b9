"""A made-up input folder: a lake and a station in the south, and demand and gas in the north."""

import warnings

import headwater


def weekly(header, cells, years=(2019, 2020), before=""):
    """A file with a row for every week. `cells` is text, or a function of the year and the week."""
    of = cells if callable(cells) else lambda year, week: cells
    rows = [f"{before}{y},{w},{of(y, w)}\n" for y in years for w in range(1, 53)]
    return header + "\n" * bool(header) + "".join(rows)


def run(**options):
    """`Problem_start_week=3` sets that option, and None leaves it out."""
    options = {
        "Problem_start_year": 2019, "Problem_start_week": 52, "Number_of_weeks": 2,
        "Sample_start_year": 2018, "Sample_end_year": 2018, "Inflow_correlation_length": 0,
        "LB_flow_penalty": 500, "UB_flow_penalty": 50,
    } | options  # fmt: skip
    return "".join(f"{k.replace('_', ' ')}, {v}\n" for k, v in options.items() if v is not None)


def files():
    return {
        "run.csv": run(),
        "hours_per_block.csv": weekly("% Hours,,,\nYEAR,WEEK,peak,offpeak", "68,100"),
        "demand.csv": weekly("NODE,YEAR,WEEK,peak,offpeak", "150,50", before="N,")
        + weekly("", "0,0", before="S,"),
        "lost_load.csv": "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\n"
        "N,NI,homes,low,1,0.1,500\nN,NI,homes,high,1,0.9,2000\n",
        "transmission.csv": "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1\n"
        "S,N,200,200,0.1\n",
        "transmission_outages.csv": weekly("YEAR,WEEK,S_to_N", "0"),
        "fixed_stations.csv": "STATION,NODE,YEAR,WEEK,peak,offpeak\nWind,N,all,all,10,10\n",
        "thermal_stations.csv": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST,START_YEAR,"
        "START_WEEK,END_YEAR,END_WEEK\nSteam,N,gas,10,100,2,0,0,0,0\n",
        "thermal_fuel_costs.csv": weekly(",,gas,CO2\nCO2_CONTENT,,0.05,\nYEAR,WEEK,,", "5,20"),
        "station_outages.csv": weekly("Year,Week,Steam,Falls", "0,0"),
        "reservoirs.csv": "RESERVOIR, INFLOW_REGION, INI_STATE\nLake, SI, 72\n",
        "reservoir_limits.csv": weekly("YEAR, WEEK,Lake MAX_LEVEL", "100"),
        "hydro_arcs.csv": "ORIG,DEST,MIN_FLOW,MAX_FLOW\n\nLake,Pond, na, NA\n",
        "hydro_stations.csv": "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,"
        "SPECIFIC_POWER,SPILLWAY_MAX_FLOW\nFalls,Pond,SEA,S,100,1,99999  % wide, and free\n",
        "inflows.csv": weekly(
            "CATCHMENT,,Pond\nINFLOW_REGION,,SI\nYEAR,WEEK,",
            lambda year, week: {2017: 40, 2018: 10, 2019: 30}[year],
            years=(2017, 2018, 2019),
        ),
        "terminal_water_value.csv": "STORED_ENERGY, VALUE\n20, 30\n",
    }


def write(folder, contents):
    for name, text in contents.items():
        if text is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def imported(folder, out=None, **options):
    """The case, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        case = headwater.import_jade(folder, out, **options)
    return case, "\n".join(str(warning.message) for warning in caught)


def bound(case, method="extensive"):
    with warnings.catch_warnings(action="ignore"):
        return headwater.train(
            case.with_changes({"training.method": method}), workers=1
        ).lower_bound
