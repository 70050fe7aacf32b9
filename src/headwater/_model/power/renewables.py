"""Output that is free, and may be curtailed for free."""

from headwater._model.core.component import Component, Outputs
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel


class Renewables(Component):
    """Wind, sun and plants that are not modelled one by one."""

    table = "renewables"

    def build(self, stage: StageModel) -> None:
        """Add `0 <= generation <= available`, in MW."""
        available = stage.values("renewables", "available_mw")
        generation = stage.lp.add_columns(
            "renewables", stage.shape("renewables"),
            upper=available, size=stage.demand, preference=1, where=available > 0,
        )  # fmt: skip
        stage.generate("renewables", generation)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation and curtailment."""
        generation = solved.value("renewables")
        curtailed = solved.upper("renewables") - generation
        return {"renewables": {"generation_mw": generation, "curtailed_mw": curtailed}}
