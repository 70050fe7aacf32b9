"""The tables of hydro plants and reservoirs."""

from headwater._case.schema.columns import (
    NO_LIMIT,
    SERVICE_DATES,
    Choice,
    Column,
    Flag,
    Number,
    Reference,
    Signed,
    TableSchema,
)
from headwater._case.schema.power import BUS

_HYDRO = Reference("hydro", "The plant.", required=True, to="hydros")
SEA = "sea"
_LEVEL = Signed("level_m", "Water level at that point.", required=True, varies="never")


def _penalty(name: str, limits: str) -> Number:
    description = f"Price of breaking {limits}. Empty: derived from the case."
    return Number(f"{name}_penalty_per_hm3", description, varies="stage", added=True)


# fmt: off
_STORE = (
    Reference("hydro", "The plant or lake.", to="hydros"),
    Reference("energy_reservoir", "Or the energy reservoir.", to="energy_reservoirs"),
    Column("group", "Or the plants of this `group`. All three empty: all the stored energy."),
)

TABLES = (
    TableSchema("hydros", "Hydro plants, with or without a reservoir. A row with no bus, turbine "
                "or productivity is a lake or a junction.", (
        BUS,
        Reference("downstream", "Where turbined water goes. Empty: to the sea.", to="hydros",
                  nowhere=SEA),
        Reference("spill_to", "Where spilled water goes.", to="hydros", default="downstream",
                  nowhere=SEA),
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
        Flag("run_of_river", "Its water balances in every block, so none waits for the peak.",
             added=True),
        Reference("reservoir", "The row whose water it draws, and by default whose `downstream` "
                  "it has. Empty: its own.", to="hydros", added=True),
        Number("min_spill_m3s", "Soft floor on spill.", default=0, added=True),
        Number("max_outflow_m3s", "Soft ceiling on turbined plus spilled flow.", default=NO_LIMIT,
               added=True),
        Number("dead_storage_hm3", "Under this storage it may evaporate, but releases nothing.",
               varies="never", added=True),
        Signed("cost_per_mwh", "Cost of output.", default=0, added=True),
        Number("spill_cost_per_hm3", "Cost of spill.", default=0, varies="stage", added=True),
        Number("stored_mwh_per_hm3", "What its storage counts for as stored energy. Empty: what "
               "it makes down the river.", varies="stage", added=True),
        _penalty("min_turbine", "`min_turbine_m3s`"),
        _penalty("min_outflow", "`min_outflow_m3s`"),
        _penalty("max_outflow", "`max_outflow_m3s`"),
        _penalty("spill", "`min_spill_m3s` or `max_spill_m3s`"),
        _penalty("withdrawal", "`withdrawal_m3s`"),
        _penalty("final", "`final_storage_hm3`"),
        *SERVICE_DATES,
    ), ordered=(
        ("min_turbine_m3s", "max_turbine_m3s"), ("min_storage_hm3", "max_storage_hm3"),
        ("min_spill_m3s", "max_spill_m3s"), ("min_spill_m3s", "max_outflow_m3s"),
        ("min_turbine_m3s", "max_outflow_m3s"), ("min_outflow_m3s", "max_outflow_m3s"),
    ), together=("bus", "max_turbine_m3s", "productivity_mw_per_m3s",
                 "specific_productivity_mw_per_m3s_m"),
       in_service=("min_turbine_m3s", "max_turbine_m3s", "max_mw")),
    TableSchema("reaches", "Stretches of river, with one flow a block.", (
        Reference("from", "Where the water leaves.", required=True, to="hydros"),
        Reference("to", "Where it arrives. Empty: the sea.", to="hydros", nowhere=SEA),
        Number("min_m3s", "Soft floor on the flow.", default=0),
        Number("max_m3s", "Soft ceiling on the flow.", default=NO_LIMIT),
        _penalty("min", "`min_m3s`"),
        _penalty("max", "`max_m3s`"),
    ), ordered=(("min_m3s", "max_m3s"),), added=True),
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
        Reference("to", "Where it arrives. Empty: it leaves the system.", to="hydros",
                  nowhere=SEA),
        Number("min_m3s", "Soft floor on the flow.", default=0),
        Number("max_m3s", "Limit on the flow.", required=True),
        Reference("bus", "Where a pump draws its power.", to="buses"),
        Number("pump_mw_per_m3s", "Power drawn for each unit of flow. Needs `bus`.", default=0),
        Signed("cost_per_hm3", "Cost of the water moved.", default=0),
        _penalty("min", "`min_m3s`"),
        *SERVICE_DATES,
    ), ordered=(("min_m3s", "max_m3s"),), in_service=("min_m3s", "max_m3s")),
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
        Number("run_of_river_share", "Share of the inflow that cannot be stored.", default=0,
               at_most=1, varies="stage", added=True),
        Number("min_release_mw", "Soft floor on output plus spill beyond the run-of-river inflow, "
               "as a stage average.", default=0, varies="stage", added=True),
        Number("derating_mw", "How far the limit on output falls when a stage starts empty.",
               default=0, varies="stage", added=True),
        Number("rated_storage_gwh", "Storage from which there is no derating. Empty: the most "
               "that the reservoir ever holds.", above=0, varies="stage", added=True),
        Signed("loss_mw", "Energy lost to evaporation or low head when a stage starts empty.",
               default=0, varies="stage", added=True),
        Number("loss_share", "Share of the starting storage lost in a stage, or in the period of "
               "a series' row. Negative where a higher level makes the inflow worth more.",
               default=0, at_least=-1, at_most=1, varies="stage", accrues="compound", added=True),
        Signed("cost_per_mwh", "Cost of output.", default=0, added=True),
        Number("spill_cost_per_mwh", "Cost of spill.", default=0, varies="stage", added=True),
        Number("min_outflow_penalty_per_mwh", "Price of missing `min_outflow_mw` or "
               "`min_release_mw`. Empty: the price of water.", varies="stage", added=True),
        Number("final_penalty_per_mwh", "Price of missing `final_storage_gwh`. Empty: the price "
               "of water.", varies="never", added=True),
        *SERVICE_DATES,
    ), in_service=("max_mw",)),
    TableSchema("forced_spills", "Inflow that an energy reservoir's plants can neither store nor "
                "turbine. The rows of a reservoir add up.", (
        Reference("energy_reservoir", "The reservoir.", required=True, to="energy_reservoirs"),
        Number("above_mw", "The inflow from which this row applies.", required=True,
               varies="stage"),
        Number("share", "Share of the inflow above that which is spilled.", required=True,
               at_most=1, varies="stage"),
    ), needs_names=False, added=True),
    TableSchema("handovers", "What each plant's water counts for in the energy reservoirs that "
                "take over at `horizon.handover`.", (
        _HYDRO,
        Reference("energy_reservoir", "The reservoir.", required=True, to="energy_reservoirs"),
        Number("inflow_mw_per_m3s", "The inflow energy of the plant's lateral inflow.",
               required=True, varies="never"),
        Number("stored_mwh_per_hm3", "The energy of its useful storage. Empty: as that of its "
               "inflow.", varies="never"),
    ), needs_names=False, added=True),
    TableSchema("storage_levels", "Alert levels, contingent tiers and soft ceilings. Each is paid "
                "for on its own, so their prices add up.", (
        *_STORE,
        Choice("limit", "Which side of the level is paid for: under a floor or over a ceiling.",
               choices=("floor", "ceiling")),
        Number("level_hm3", "The level, for a `hydro`.", varies="stage"),
        Number("penalty_per_hm3", "Price of each hm³ past it at a stage's end.", varies="stage"),
        Number("level_gwh", "The level, as stored energy.", varies="stage"),
        Number("penalty_per_mwh", "Price of each MWh past it at a stage's end.", varies="stage"),
        Number("charged_in_month", "Given: only the worst breach of the year is paid for, in this "
               "month.", at_least=1, at_most=12, varies="never"),
    ), added=True),
    TableSchema("end_values", "Segments of the concave curves that value what is left at the end. "
                "The rows of one store make up its curve.", (
        *_STORE,
        Number("up_to_hm3", "Where the segment ends, for a `hydro`. Empty: at the top.",
               varies="never"),
        Number("value_per_hm3", "What each hm³ in it is worth.", varies="never"),
        Number("up_to_gwh", "Where it ends, as stored energy. Empty: at the top.", varies="never"),
        Number("value_per_mwh", "What each MWh in it is worth.", varies="never"),
        Choice("counts_as", "A credit for what the segment holds, or a charge for what it lacks. "
               "They differ by a constant.", choices=("credit", "charge")),
    ), needs_names=False, added=True),
)

STATISTICS_SCHEMA = TableSchema("inflow_statistics",
                                "A row for each `name` and `month` (or `week`).", (
    Signed("mean", "Mean lateral inflow.", required=True, varies="never"),
    Number("std", "Its standard deviation.", required=True, varies="never"),
    Number("lag1_correlation", "Its correlation with the stage before.", default=0, at_least=-1,
           at_most=1, varies="never"),
))
# fmt: on
