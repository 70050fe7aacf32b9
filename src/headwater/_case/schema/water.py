"""The tables of hydro plants and reservoirs."""

from headwater._case.schema.columns import NO_LIMIT, Column, Number, Reference, Signed, TableSchema
from headwater._case.schema.power import BUS

_HYDRO = Reference("hydro", "The plant.", required=True, to="hydros")
_LEVEL = Signed("level_m", "Water level at that point.", required=True, varies="never")

# fmt: off
TABLES = (
    TableSchema("hydros", "Hydro plants, with or without a reservoir.", (
        BUS,
        Reference("downstream", "Where turbined water goes. Empty: to the sea.", to="hydros"),
        Reference("spill_to", "Where spilled water goes.", to="hydros", default="downstream"),
        Number("productivity_mw_per_m3s", "Output for each unit of turbine flow. Needed unless "
               "the specific productivity is given."),
        Number("min_turbine_m3s", "Soft floor on turbine flow.", default=0),
        Number("max_turbine_m3s", "Limit on turbine flow.", required=True, uncertain=True),
        Number("max_mw", "Limit on output.", default=NO_LIMIT),
        Number("min_storage_hm3", "Least storage at a stage's end.", default=0, varies="stage"),
        Number("max_storage_hm3", "Most storage at a stage's end.", default=0, varies="stage"),
        Number("initial_storage_hm3", "Storage at the start.", default="min_storage_hm3",
               varies="stage"),
        Number("final_storage_hm3", "Soft floor on storage at the end.", varies="stage"),
        Number("end_value_per_hm3", "Credit for storage above the minimum at the end.", default=0,
               varies="stage"),
        Number("min_outflow_m3s", "Soft floor on turbined plus spilled flow, as a stage average.",
               default=0, varies="stage"),
        Number("max_spill_m3s", "Limit on spill, as a stage average.", default=NO_LIMIT,
               varies="stage"),
        Signed("evaporation_hm3", "Fixed loss in a stage, or in the period of a series' row.",
               default=0, varies="stage", accrues="sum"),
        Number("evaporation_share", "Share of the starting storage lost in a stage, or in the "
               "period of a series' row.", default=0, at_least=-1, at_most=1, varies="stage",
               accrues="compound"),
        Signed("withdrawal_m3s", "Water consumed (soft). Negative is a return.", default=0,
               varies="stage"),
        Number("specific_productivity_mw_per_m3s_m", "Given: output is this × head × flow, with "
               "the head from `forebay_levels`.", above=0, varies="stage"),
        Number("head_loss_m", "Hydraulic loss taken off the head.", default=0, varies="stage"),
        Signed("tailwater_m", "Level below the plant, if it has no `tailwater_levels`.",
               varies="stage"),
        Column("group", "The equivalent reservoir that `aggregate` puts it in. Empty: its bus."),
    ), ordered=(("min_turbine_m3s", "max_turbine_m3s"), ("min_storage_hm3", "max_storage_hm3"))),
    TableSchema("forebay_levels", "Points of each reservoir's level against its storage.", (
        _HYDRO,
        Number("storage_hm3", "Storage.", required=True, varies="never"),
        _LEVEL,
    ), needs_names=False),
    TableSchema("tailwater_levels", "Points of the level below each plant against its outflow.", (
        _HYDRO,
        Number("outflow_m3s", "Turbined plus spilled flow.", required=True, varies="never"),
        _LEVEL,
    ), needs_names=False),
    TableSchema("diversions", "Channels and pumps, with one flow a block. They may run uphill.", (
        Reference("from", "Where the water is taken.", required=True, to="hydros"),
        Reference("to", "Where it arrives. Empty: it leaves the system.", to="hydros"),
        Number("min_m3s", "Soft floor on the flow.", default=0),
        Number("max_m3s", "Limit on the flow.", required=True),
        Reference("bus", "Where a pump draws its power.", to="buses"),
        Number("pump_mw_per_m3s", "Power drawn for each unit of flow. Needs `bus`.", default=0),
        Signed("cost_per_hm3", "Cost of the water moved.", default=0),
    ), ordered=(("min_m3s", "max_m3s"),)),
    TableSchema("energy_reservoirs", "Equivalent reservoirs. Their inflow is in average MW.", (
        BUS,
        Number("max_mw", "Limit on output.", required=True, uncertain=True),
        Number("max_storage_gwh", "Most storage at a stage's end.", required=True, varies="stage"),
        Number("initial_storage_gwh", "Storage at the start.", default=0, varies="stage"),
        Number("final_storage_gwh", "Soft floor on storage at the end.", varies="stage"),
        Number("min_outflow_mw", "Soft floor on output plus spill, as a stage average.",
               default=0, varies="stage"),
        Number("storage_factor", "Multiplies the energy stored at a stage's start, as when a "
               "plant starts downstream.", default=1, varies="stage", added=True),
        Number("inflow_factor", "Multiplies the inflow.", default=1, varies="stage", added=True),
    )),
)

STATISTICS_SCHEMA = TableSchema("inflow_statistics",
                                "A row for each `name` and `month` (or `week`).", (
    Signed("mean", "Mean lateral inflow.", required=True, varies="never"),
    Number("std", "Its standard deviation.", required=True, varies="never"),
    Number("lag1_correlation", "Its correlation with the stage before.", default=0, at_least=-1,
           at_most=1, varies="never"),
))
# fmt: on
