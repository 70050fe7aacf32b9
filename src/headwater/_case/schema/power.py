"""The tables of the power system."""

from headwater._case.schema.columns import (
    NO_LIMIT,
    SERVICE_DATES,
    Choice,
    Column,
    Flag,
    Number,
    Reference,
    Signed,
    StageColumn,
    TableSchema,
)

BUS = Reference("bus", "Where it is connected.", required=True, to="buses")

# fmt: off
_FUEL = (
    Signed("cost_per_mwh", "Variable cost, apart from `fuel` and gas bought at `gas_node`.",
           default=0, uncertain=True),
    Signed("co2_t_per_mwh", "Emissions. Negative is a removal. Empty with a `fuel`: its content × "
           "the heat rate.", default=0),
    Reference("fuel", "What it burns, at that fuel's price.", to="fuels", added=True),
    Number("heat_rate_gj_per_mwh", "Fuel burnt. Goes with `fuel`.", above=0, added=True),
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
        Signed("demand_mw", "Demand. Negative is an injection that must be taken.", required=True,
               uncertain=True),
    )),
    TableSchema("demand_response", "Tiers of demand that leave at a price. They are no deficit.", (
        BUS,
        Number("depth", "Share of the bus's demand that may leave.", default=1, at_most=1),
        Number("max_mw", "Limit on what may leave.", default=NO_LIMIT, uncertain=True),
        Number("price_per_mwh", "Price above which it leaves, and the cost of its leaving.",
               required=True, uncertain=True),
    ), added=True),
    TableSchema("markets", "Trade with the outside at given prices. Rows at a bus make a curve.", (
        BUS,
        Number("max_import_mw", "Limit on what is bought.", default=0, uncertain=True),
        Number("max_export_mw", "Limit on what is sold.", default=0, uncertain=True),
        Signed("import_price_per_mwh", "Price paid.", uncertain=True),
        Signed("export_price_per_mwh", "Price earned.", default="import_price_per_mwh",
               uncertain=True),
        *SERVICE_DATES,
    ), added=True, in_service=("max_import_mw", "max_export_mw")),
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
        Signed("reactance", "Given: DC power flow. Negative is series compensation; 0 is not "
               "allowed. Empty: a controllable link."),
        Number("loss", "Share of what is sent that is lost. Links only.", default=0, below=1),
        Number("cost_per_mwh", "Charge on what is sent, either way.", default=0, uncertain=True),
        *SERVICE_DATES,
    ), in_service=("max_mw", "max_reverse_mw")),
    TableSchema("line_losses", "Tranches of a line's flow, each with its own loss.", (
        Reference("line", "The line or link.", required=True, to="lines"),
        Choice("direction", "Which flow it applies to.", choices=("both", "forward", "reverse")),
        Number("up_to_mw", "Upper end of the tranche, in what is sent. The last tranche goes on "
               "to the line's limit.", default=NO_LIMIT),
        Number("loss", "Share lost of what is sent within the tranche.", required=True, below=1),
    ), needs_names=False, added=True),
    TableSchema("renewables", "Free output that may be curtailed.", (
        BUS,
        Number("available_mw", "Output before curtailment.", required=True, uncertain=True),
        Flag("must_take", "It cannot be curtailed. What cannot be used is surplus.", added=True),
        Number("curtailment_cost_per_mwh", "Cost of output that is available and not taken.",
               default=0, uncertain=True, added=True),
        *SERVICE_DATES,
    ), in_service=("available_mw",)),
    TableSchema("fuels", "Fuels that can be bought in any amount.", (
        Signed("price_per_gj", "Price.", required=True, uncertain=True),
        Signed("co2_t_per_gj", "Emissions from burning it.", default=0),
    ), added=True),
    TableSchema("thermals", "Thermal plants.", (
        BUS,
        Number("min_mw", "Output that must run.", default=0, uncertain=True),
        Number("max_mw", "Capacity.", required=True, uncertain=True),
        *_FUEL,
        Column("group", "A label for CO2 quotas and reports."),
        *SERVICE_DATES,
        Number("lead_stages", "Output is decided this many stages ahead.", default=0, at_most=60,
               varies="never", added=True),
    ), ordered=(("min_mw", "max_mw"),), in_service=("min_mw", "max_mw")),
    TableSchema("thermal_modes", "Fuels or cost segments. A plant with modes makes their sum, "
                "within its own limits, and leaves its cost, fuel, CO2 and gas columns empty.", (
        Reference("thermal", "The plant.", required=True, to="thermals"),
        Number("max_mw", "Capacity in this mode. Empty: the plant's.", uncertain=True),
        *_FUEL,
    )),
    TableSchema("thermal_commitments", "Output that is decided already, such as that of a plant's "
                "first `lead_stages`.", (
        Reference("thermal", "The plant.", required=True, to="thermals"),
        StageColumn("first_stage", "The first stage in which it holds.", required=True),
        StageColumn("last_stage", "The last one.", required=True),
        Reference("block", "Where it holds. Empty: in every block.", to="blocks"),
        Number("output_mw", "The plant's output.", required=True, varies="never"),
    ), needs_names=False, added=True),
    TableSchema("batteries", "Stores that move energy between the blocks of a stage.", (
        BUS,
        Number("max_discharge_mw", "Limit on output.", required=True),
        Number("max_charge_mw", "Limit on intake.", default="max_discharge_mw"),
        Number("max_storage_mwh", "Energy of one full discharge.", required=True, varies="stage"),
        Number("efficiency", "Round trip.", default=1, above=0, at_most=1, varies="stage"),
        Number("cycles_per_day", "Limit on full discharges a day.", default=1, varies="stage"),
        Number("cost_per_mwh", "Cost of discharging.", default=0),
        *SERVICE_DATES,
    ), in_service=("max_discharge_mw", "max_charge_mw", "max_storage_mwh")),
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
