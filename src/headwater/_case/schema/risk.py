"""The table of a risk measure that changes in time."""

from headwater._case.schema.columns import Number, StageColumn, TableSchema

# fmt: off
TABLES = (
    TableSchema("risk_periods", "Stages whose outcomes are weighed otherwise than `[risk]` says.", (
        StageColumn("first_stage", "The period's first stage."),
        StageColumn("last_stage", "Its last stage.", default="last"),
        Number("tail_share", "Share of outcomes in the tail. Empty: `risk.tail_share`.", above=0,
               at_most=1, varies="stage"),
        Number("tail_weight", "Weight of the tail. Empty: `risk.tail_weight`.", at_most=1,
               varies="stage"),
    ), needs_names=False, added=True),
)
# fmt: on
