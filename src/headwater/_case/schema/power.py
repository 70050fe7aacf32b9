"""The tables of the power system."""

from headwater._case.schema.columns import (
    NO_LIMIT,
    Choice,
    Column,
    Flag,
    Number,
    Reference,
    Signed,
    TableSchema,
)

BUS = Reference("bus", "Where it is connected.", required=True, to="buses")

# fmt: off
_FUEL = (
    Signed("cost_per_mwh", "Variable cost, apart from gas bought at `gas_node`.", default=0,
           uncertain=True),
    Number("co2_t_per_mwh", "Emissions.", default=0),
    Reference("gas_node", "Where it draws and pays for its gas.", to="gas_nodes"),
    Number("gas_dam3_per_mwh", "Gas burnt. Goes with `gas_node`."),
)

TABLES = (
    TableSchema("blocks", "Load blocks, all given by `hours` or all by `share`. No file: one.", (
        Number("hours", "Length. A stage then lasts the sum.", above=0, at_most=1e6,
               varies="stage"),
        Number("share", "Share of the calendar month or week. Shares add up to 1.", above=0,
               at_most=1, varies="stage"),
    )),
    TableSchema("buses", "Places where power balances in every block."),
    TableSchema("loads", "Demand for power.", (
        BUS,
        Number("demand_mw", "Demand.", required=True, uncertain=True),
    )),
    TableSchema("deficits", "Tiers of unserved demand. No file: 10 times the most expensive "
                "plant.", (
        Reference("bus", "Where the tier applies. Empty: at every bus.", to="buses"),
        Number("depth", "Share of the bus's demand that the tier may cut.", default=1, at_most=1),
        Number("cost_per_mwh", "Cost of unserved energy.", required=True, uncertain=True),
    )),
    TableSchema("lines", "Lines under DC power flow, and controllable links.", (
        Reference("from", "Where positive flow leaves.", required=True, to="buses"),
        Reference("to", "Where positive flow arrives.", required=True, to="buses"),
        Number("max_mw", "Limit on what is sent forward.", default=NO_LIMIT, uncertain=True),
        Number("max_reverse_mw", "Limit on what is sent back.", default="max_mw", uncertain=True),
        Number("reactance", "Given: DC power flow. Empty: a controllable link.", above=0),
        Number("loss", "Share of what is sent that is lost. Links only.", default=0, below=1),
        Number("cost_per_mwh", "Charge on what is sent, either way.", default=0, uncertain=True),
    )),
    TableSchema("renewables", "Free output that may be curtailed.", (
        BUS,
        Number("available_mw", "Output before curtailment.", required=True, uncertain=True),
        Flag("must_take", "It cannot be curtailed. What cannot be used is surplus.", added=True),
        Number("curtailment_cost_per_mwh", "Cost of output that is available and not taken.",
               default=0, uncertain=True, added=True),
    )),
    TableSchema("thermals", "Thermal plants.", (
        BUS,
        Number("min_mw", "Output that must run.", default=0, uncertain=True),
        Number("max_mw", "Capacity.", required=True, uncertain=True),
        *_FUEL,
        Column("group", "A label for CO2 quotas and reports."),
    ), ordered=(("min_mw", "max_mw"),)),
    TableSchema("thermal_modes", "Fuels or cost segments. A plant with modes makes their sum, "
                "within its own limits, and leaves its cost, CO2 and gas columns empty.", (
        Reference("thermal", "The plant.", required=True, to="thermals"),
        Number("max_mw", "Capacity in this mode. Empty: the plant's.", uncertain=True),
        *_FUEL,
    )),
    TableSchema("batteries", "Stores that move energy between the blocks of a stage.", (
        BUS,
        Number("max_discharge_mw", "Limit on output.", required=True),
        Number("max_charge_mw", "Limit on intake.", default="max_discharge_mw"),
        Number("max_storage_mwh", "Energy of one full discharge.", required=True, varies="stage"),
        Number("efficiency", "Round trip.", default=1, above=0, at_most=1, varies="stage"),
        Number("cycles_per_day", "Limit on full discharges a day.", default=1, varies="stage"),
        Number("cost_per_mwh", "Cost of discharging.", default=0),
    )),
    TableSchema("limits", "Soft limits on a sum of outputs and flows, held in every block.", (
        Signed("min_mw", "Floor on the sum.", default=-NO_LIMIT),
        Signed("max_mw", "Ceiling on the sum.", default=NO_LIMIT),
        Number("penalty_per_mwh", "Price of breaking it. Empty: derived from the case."),
    ), ordered=(("min_mw", "max_mw"),)),
    TableSchema("limit_terms", "The terms of each limit's sum.", (
        Reference("limit", "The limit.", required=True, to="limits"),
        Choice("table", "The kind of component.", required=True,
               choices=("thermals", "hydros", "energy_reservoirs", "renewables", "lines")),
        Reference("component", "Its name in that table.", required=True, to_named_in="table"),
        Signed("coefficient", "Its weight in the sum.", default=1),
        Choice("direction", "Which flow of a line counts.", choices=("net", "forward", "reverse")),
    ), needs_names=False),
)
# fmt: on
