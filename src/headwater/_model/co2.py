"""CO2 quotas, met from allowances or fined. All in tonnes a stage."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._model.series import at_stages
from headwater._model.solution import StageSolution
from headwater._model.stage import StageModel, sum_by
from headwater._model.stores import Rights
from headwater._model.subject import Outputs, Subject
from headwater._model.thermal import burners, emission_rate

_ALLOWANCES = "co2_allowances"


class Quotas(Subject):
    """Each allowance is a reservoir of tonnes that fills when it is issued."""

    table = "co2_quotas"
    costs: ClassVar = {"fined": "co2_fines", "sold": "co2_sales"}

    def states(self) -> dict[str, float]:
        """Return a state for each allowance that can be banked."""
        return self._rights.states()

    def build(self, stage: StageModel) -> None:
        """Add `emissions <= used + fined` for each quota, whose dual is minus the CO2 price.

        And `stock + used + sold + lapsed = start + issue` for each valid allowance.
        """
        lp, rights, quota_of = stage.lp, self._rights, self._issues[1]
        rows = lp.add_rows("quotas", len(self.components), upper=0.0)
        for table, plants in burners(self.case):
            rates = emission_rate(stage, table)[:, None] * self._covers[:, plants]
            lp.add_terms(rows[:, None], lp.columns[table][:, None], rates)
        lp.relieve("fined", rows, -1.0, self._per_t(stage, "fine_per_t"))
        rights.balance(stage)
        lp.add_terms(rows[quota_of], rights.add_use(stage, "used", preference=-1), -1.0)
        price = self._per_t(stage, "sell_price_per_t")[..., quota_of]
        rights.add_use(stage, "sold", price > 0, -np.nan_to_num(price))
        rights.add_use(stage, "lapsed", rights.last == stage.index)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return emissions, fines, stocks and prices. A stock counts what is about to lapse."""
        quota_of, count = self._issues[1], len(self.components)
        emissions = np.zeros((len(solved.variants), count))
        for table, plants in burners(self.case):
            emitted = (solved.value(table) * emission_rate(solved, table)).sum(axis=1)
            emissions += emitted @ self._covers[:, plants].T
        fined, sold, used = (solved.value(name) for name in ("fined", "sold", "used"))
        # Allowances of no value may be drawn beyond the emissions; those are still in stock.
        drawn = sum_by(used, quota_of, count)
        needed = np.clip(emissions - fined, 0, drawn) / np.where(drawn > 0, drawn, 1.0)
        spare = used * (1 - needed[:, quota_of])
        stock = solved.value(f"{_ALLOWANCES}_stock") + solved.value("lapsed") + spare
        value = np.maximum(self._rights.value(solved), 0.0)
        own = {"stock_t": stock, "used_t": used - spare, "sold_t": sold, "value_per_t": value}
        listed = len(self.case.tables[_ALLOWANCES])
        return {
            "co2_quotas": {
                "emissions_t": emissions,
                "fined_t": fined,
                "fines": solved.spent("fined"),
                "sold_t": sum_by(sold, quota_of, count),
                "stock_t": sum_by(stock, quota_of, count),
                "price_per_t": self._price(solved, value),
            },
            _ALLOWANCES: {column: values[:, :listed] for column, values in own.items()},
        }

    def _price(self, solved: StageSolution, value: Floats) -> Floats:
        """Return the cost of one more tonne: the fine, or the least valuable valid allowance.

        This is minus the quota's dual, and is also right where nothing is emitted.
        """
        price = solved.data(solved.lp.cost, solved.lp.columns["fined"])
        valid = self._rights.valid(solved.index)
        np.minimum.at(price.T, self._issues[1][valid], value.T[valid])
        return price

    @staticmethod
    def _per_t(stage: StageModel, column: str) -> Floats:
        """Return a price as [variant, quota], averaged over the stage's hours."""
        values = stage.values("co2_quotas", column)
        return np.asarray((values * stage.hours).sum(axis=1) / stage.duration)

    @cached_property
    def _covers(self) -> Flags:
        """Which plants answer to each quota, as [quota, plant]."""
        groups = self.case.tables["thermals"].texts["group"]
        quotas = self.components.texts["group"]
        return np.array([[own in (None, group) for group in groups] for own in quotas], bool)

    @cached_property
    def _issues(self) -> tuple[Ints, Ints, Ints]:
        """Each issue's allowance, its quota, and the years by which it follows the listed issue.

        A quota with no issue in the extra stages has the last reported year's again every year.
        """
        time, allowances = self.case.timeline, self.case.tables[_ALLOWANCES]
        first, quotas = allowances.stages["first_stage"], allowances.references["quota"]
        year, extra = time.seasons_per_year, (first >= time.reported) & (first < time.stages)
        repeats = (first >= time.reported - year) & (first < time.reported)
        repeats &= ~np.isin(quotas, quotas[extra])
        later = np.arange(time.stages // year + 1)[:, None]
        years, source = np.nonzero((later == 0) | repeats & (first + later * year < time.stages))
        return source, quotas[source], years

    @cached_property
    def _rights(self) -> Rights:
        allowances, (source, _, years) = self.case.tables[_ALLOWANCES], self._issues
        names = [
            allowances.names[k] + (f" (extra year {year})" if year else "")
            for k, year in zip(source, years, strict=True)
        ]
        first, last = (allowances.stages[column] for column in ("first_stage", "last_stage"))
        tonnes = at_stages(self.case, _ALLOWANCES, "tonnes", first)
        delay = years * self.case.timeline.seasons_per_year
        return Rights(
            _ALLOWANCES, names, tonnes[source], first[source] + delay, last[source] + delay
        )
