"""The tables of the gas network."""

from headwater._case.schema.columns import (
    NO_LIMIT,
    SERVICE_DATES,
    Choice,
    Flag,
    Number,
    Reference,
    Signed,
    StageColumn,
    TableSchema,
)

_NODE = Reference("node", "Where it is connected.", required=True, to="gas_nodes")
_FLOW_LIMITS = (("min_dam3_per_day", "max_dam3_per_day"),)

# fmt: off
TABLES = (
    TableSchema("gas_nodes", "Places where gas balances in every block.", (
        Number("min_pressure_bar", "Least absolute pressure. Needed where a pipe ties pressures."),
        Number("max_pressure_bar", "Most absolute pressure. Needed likewise."),
    ), ordered=(("min_pressure_bar", "max_pressure_bar"),)),
    TableSchema("gas_supplies", "Fields, imports and LNG terminals.", (
        _NODE,
        Number("min_dam3_per_day", "Output that must be taken.", default=0, uncertain=True),
        Number("max_dam3_per_day", "Capacity.", required=True, uncertain=True),
        Signed("cost_per_dam3", "Price of the gas.", default=0, uncertain=True),
        *SERVICE_DATES,
    ), ordered=_FLOW_LIMITS, in_service=_FLOW_LIMITS[0]),
    TableSchema("gas_demands", "Demand for gas other than by power plants.", (
        _NODE,
        Number("demand_dam3_per_day", "Demand.", required=True, uncertain=True),
        Number("shortage_cost_per_dam3", "Cost of unserved gas. A low one is an interruptible "
               "contract.", required=True, uncertain=True),
    )),
    TableSchema("pipelines", "Pipes, compressor stations, regulators, valves and LNG routes.", (
        Reference("from", "Where positive flow leaves.", required=True, to="gas_nodes"),
        Reference("to", "Where positive flow arrives.", required=True, to="gas_nodes"),
        Signed("min_dam3_per_day", "Least flow. Negative allows reverse flow.", default=0),
        Number("max_dam3_per_day", "Limit on what is sent.", required=True, uncertain=True),
        Number("loss", "Share of what is sent that is lost, either way.", default=0, below=1),
        Number("cost_per_dam3", "Charge on what is sent, either way.", default=0),
        Number("weymouth", "K in Q·abs(Q) = K·(p_from² - p_to²), with Q in dam³/day and p in bar.",
               above=0),
        Number("length_km", "With `diameter_mm`, in place of `weymouth`.", above=0,
               varies="never", added=True),
        Number("diameter_mm", "Inner diameter.", at_least=10, at_most=5000, varies="never",
               added=True),
        Number("roughness_mm", "Roughness of the wall.", default=0.02, above=0, at_most=5,
               varies="never", added=True),
        Flag("compressor", "A station at the inlet may raise the pressure."),
        Number("max_ratio", "A station's most outlet pressure over its inlet's. Given: it is a "
               "compressor.", at_least=1, at_most=100, added=True),
        Number("fuel_share", "Gas that a station burns at its inlet, for each unit it compresses.",
               default=0, below=1, added=True),
        Choice("reverse_flow", "What a station does with reverse flow.",
               choices=("blocked", "bypassed", "compressed"), added=True),
        Flag("regulator", "It may lower the pressure, or shut. Flow is forward only.", added=True),
        Flag("valve", "While open, it ties its ends to one pressure.", added=True),
        Flag("closed", "It carries no gas, and ties no pressures.", added=True),
        *SERVICE_DATES,
    ), ordered=_FLOW_LIMITS, in_service=_FLOW_LIMITS[0]),
    TableSchema("gas_storages", "Seasonal stores, tanks, caverns and line pack.", (
        _NODE,
        Number("min_dam3", "Base gas.", default=0, varies="stage"),
        Number("max_dam3", "Most stock at a stage's end.", required=True, varies="stage"),
        Number("initial_dam3", "Stock at the start.", default="min_dam3", varies="stage"),
        Number("final_dam3", "Soft floor on the stock at the end.", varies="stage"),
        Number("max_injection_dam3_per_day", "Limit on filling.", required=True),
        Number("max_withdrawal_dam3_per_day", "Limit on emptying.", required=True),
        Choice("cycle", "One rate a stage, or one a block.", choices=("stage", "block")),
        Number("injection_loss", "Share of what is injected that is burnt or lost.", default=0,
               below=1, varies="stage", added=True),
        Number("loss_share", "Share of the starting stock above the base gas that is lost in a "
               "stage.", default=0, at_most=1, varies="stage", accrues="compound", added=True),
    ), ordered=(("min_dam3", "max_dam3"),)),
    TableSchema("gas_contracts", "Volumes of gas to be taken over several stages.", (
        _NODE,
        Number("volume_dam3", "The most that may be taken in all.", required=True, varies="never"),
        Number("take_or_pay", "Share of the volume paid for whether taken or not.", default=1,
               at_most=1, varies="never"),
        Number("price_per_dam3", "Price of the gas.", required=True, varies="stage"),
        Number("max_dam3_per_day", "Limit on the rate.", default=NO_LIMIT),
        StageColumn("first_stage", "First stage of delivery."),
        StageColumn("last_stage", "Last stage of delivery.", default="last"),
        Number("taken_dam3", "Taken before `horizon.start`, of a contract that began earlier.",
               varies="never", added=True),
    ), ordered=(("taken_dam3", "volume_dam3"),)),
)
# fmt: on
