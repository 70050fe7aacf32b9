"""The tables of CO2 quotas."""

from headwater._case.schema.columns import Column, Number, Reference, StageColumn, TableSchema

# fmt: off
TABLES = (
    TableSchema("co2_quotas", "Caps on emissions. A plant under two answers to both.", (
        Column("group", "The `group` of thermal plants that it covers. Empty: every plant."),
        Number("fine_per_t", "Fine on emissions that no allowance covers.", required=True,
               varies="stage", uncertain=True),
        Number("sell_price_per_t", "Given: unused allowances may be sold.", varies="stage",
               uncertain=True),
    )),
    TableSchema("co2_allowances", "Issues of allowances, which may be banked until they expire.", (
        Reference("quota", "The quota they count towards.", required=True, to="co2_quotas"),
        Number("tonnes", "Amount issued.", required=True, varies="stage"),
        StageColumn("first_stage", "Stage of issue.", required=True),
        StageColumn("last_stage", "Last stage in which they are valid.", default="never"),
        Number("used_t", "Used or sold before `horizon.start`, of an earlier issue.",
               varies="never", added=True),
    ), ordered=(("used_t", "tonnes"),)),
)
# fmt: on
