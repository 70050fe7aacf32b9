"""A small case on disk that tests of reading can rewrite file by file."""

import pytest

import headwater

SETTINGS = '[horizon]\nstart = "2024-01"\nstep = "month"\nstages = 3\n'
FILES = {
    "case.toml": SETTINGS,
    "buses.csv": "name\nNorth\nSouth\n",
    "loads.csv": "name,bus,demand_mw\ntown,North,100\n",
    "thermals.csv": "name,bus,max_mw,cost_per_mwh\nSão Simão,North,1250.5,20\n007,South,80,0.25\n",
}
HYDROS = "name,bus,downstream,productivity_mw_per_m3s,max_turbine_m3s\n"
RIVER = {
    "hydros.csv": HYDROS + "upper,North,lower,1,50\nlower,North,,2,70\n",
    "inflow_openings.csv": "stage,upper,lower\n1,10,1\n2,20,2\n3,30,3\n",
}
GAS = {
    "gas_nodes.csv": "name\nfield\ncity\n",
    "gas_supplies.csv": "name,node,max_dam3_per_day\nwell,field,500\n",
}


def write(folder, files=None):
    """Write the case with these files added or replaced; None leaves one out."""
    for name, content in (FILES | (files or {})).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def load(folder, files=None, changes=()):
    return headwater.load_case(write(folder, files), changes)


def faults(folder, files=None, changes=()):
    with pytest.raises(headwater.InputError) as raised:
        load(folder, files, changes)
    return raised.value.faults


def only_fault(folder, files=None, changes=()):
    found = faults(folder, files, changes)
    assert len(found) == 1, "\n".join(map(str, found))
    return str(found[0])


def by_stage(case, table, column, component=0, block=0):
    """Return one component's value in every trained stage."""
    values = (case.tables[table].at(column, stage) for stage in range(case.timeline.stages))
    return [stage[min(block, len(stage) - 1), component] for stage in values]
