"""CO2 quotas, met from allowances or fined (Rebennack et al., 2012). All in tonnes a stage."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.renewals import Issue, issues_of
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs
from headwater._model.core.series import at_stages
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, sum_by
from headwater._model.core.stores import Rights
from headwater._model.power.thermals import burners, emission_rate

_ALLOWANCES = "co2_allowances"
_ROUNDING = 1e-3  # tonnes


class Quotas(Component):
    """Each allowance is a reservoir of tonnes that fills when it is issued."""

    table = "co2_quotas"
    costs: ClassVar = {"fined": "co2_fines", "sold": "co2_sales"}

    def states(self) -> dict[str, float]:
        """Return a state for each allowance that can be banked."""
        return self._rights.states()

    def known_ends(self) -> dict[str, float]:
        """Return 0 for each allowance that is not valid beyond the last stage."""
        return self._rights.known_ends(self.case.timeline.stages - 1)

    def build(self, stage: StageModel) -> None:
        """Add `emissions <= used + fined` for each quota, whose dual is minus the CO2 price.

        And `stock + used + sold + lapsed = start + issue` for each valid allowance.
        """
        lp, rights, quota_of = stage.lp, self._rights, self._quota_of
        rows = lp.add_rows("quotas", len(self.members), upper=0.0)
        lp.ease("quotas", 1)
        for table, plants in burners(self.case):
            rates = emission_rate(stage, table)[:, None] * self._covers[:, plants]
            lp.add_terms(rows[:, None], lp.columns[table][:, None], rates)
        lp.relieve("fined", rows, -1.0, self._per_t(stage, "fine_per_t"))
        rights.balance(stage)
        if self._removable.any():
            self._credit_removals(stage)
        lp.add_terms(rows[quota_of], rights.add_use(stage, "used", preference=-1), -1.0)
        price = self._per_t(stage, "sell_price_per_t")[..., quota_of]
        rights.add_use(stage, "sold", price > 0, -np.nan_to_num(price))
        rights.add_use(stage, "lapsed", horizon_end.expiring(stage, rights))

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return emissions, fines, stocks and prices. A stock counts what is about to lapse."""
        quota_of, count = self._quota_of, len(self.members)
        emissions = np.zeros((len(solved.variants), count))
        for table, plants in burners(self.case):
            emitted = (solved.value(table) * emission_rate(solved, table)).sum(axis=1)
            emissions += emitted @ self._covers[:, plants].T
        fined, sold, used = (solved.value(name) for name in ("fined", "sold", "used"))
        # Allowances of no value may be drawn beyond the emissions; those are still in stock.
        drawn = sum_by(used, quota_of, count)
        earned = solved.value("earned") if self._removable.any() else np.zeros_like(used)
        owed = emissions + sum_by(earned, quota_of, count)
        needed = np.clip(owed - fined, 0, drawn) / np.where(drawn > 0, drawn, 1.0)
        spare = used * (1 - needed[:, quota_of])
        stock = solved.value(f"{_ALLOWANCES}_stock") + solved.value("lapsed") + spare
        value = np.maximum(self._rights.value(solved), 0.0)
        used = used - spare - earned
        own = {"stock_t": stock, "used_t": used, "sold_t": sold, "value_per_t": value}
        listed = len(self.case.tables[_ALLOWANCES])
        return {
            "co2_quotas": {
                "emissions_t": emissions,
                "fined_t": fined,
                "fines": solved.spent("fined"),
                "sold_t": sum_by(sold, quota_of, count),
                "stock_t": sum_by(stock, quota_of, count),
                "price_per_t": np.where(owed < -_ROUNDING, 0.0, self._price(solved, value)),
            },
            _ALLOWANCES: {column: values[:, :listed] for column, values in own.items()},
        }

    def _credit_removals(self, stage: StageModel) -> None:
        """Add `earned <= removed`. What is earned joins a valid allowance, as if issued."""
        lp, quota_of = stage.lp, self._quota_of
        most = self._removable[stage.index, quota_of]
        earned = lp.add_columns(
            "earned", len(quota_of),
            upper=2 * most, size=most, preference=-1,
            where=self._rights.valid(stage.index) & (most > 0),
        )  # fmt: skip
        rows = lp.add_rows(
            "removals", len(self.members), upper=0.0, where=self._removable[stage.index] > 0
        )
        for table, plants in burners(self.case):
            rates = emission_rate(stage, table).clip(max=0)[:, None] * self._covers[:, plants]
            lp.add_terms(rows[:, None], lp.columns[table][:, None], rates)
        lp.add_terms(rows[quota_of], earned)
        lp.add_terms(lp.rows["quotas"][quota_of], earned)
        lp.add_terms(lp.rows[f"{_ALLOWANCES}_balance"], earned, -1.0)

    def _price(self, solved: StageSolution, value: Floats) -> Floats:
        """Return the cost of one more tonne: the fine, or the least valuable valid allowance.

        This is minus the quota's dual, and is also right where nothing is emitted.
        """
        price = solved.data(solved.lp.cost, solved.lp.columns["fined"])
        valid = self._rights.valid(solved.index)
        np.minimum.at(price.T, self._quota_of[valid], value.T[valid])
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
        quotas = self.members.texts["group"]
        return np.array([[own in (None, group) for group in groups] for own in quotas], bool)

    @cached_property
    def _removable(self) -> Floats:
        """The most that plants with negative rates can remove, as [stage, quota]."""
        hours = self.case.timeline.hours
        most = np.zeros((len(hours), len(self.members)))
        for table, plants in burners(self.case):
            numbers = self.case.tables[table].numbers
            if (rates := -numbers["co2_t_per_mwh"][:, 0].clip(max=0)).any():
                tonnes = rates * numbers["max_mw"].max(axis=1) * hours[..., None]
                most += tonnes.sum(axis=1) @ self._covers[:, plants].T
        return most

    @cached_property
    def _quota_of(self) -> Ints:
        """The quota of each issue of an allowance."""
        rows = np.array([issue.row for issue in self._issues], np.int64)
        return self.case.tables[_ALLOWANCES].references["quota"][rows]

    @cached_property
    def _issues(self) -> list[Issue]:
        return issues_of(self.case.tables[_ALLOWANCES], self.case.timeline)

    @cached_property
    def _rights(self) -> Rights:
        allowances = self.case.tables[_ALLOWANCES]
        listed = at_stages(self.case, _ALLOWANCES, "tonnes", allowances.stages["first_stage"])
        left = listed - np.nan_to_num(allowances.at("used_t", 0)[0])
        names = [
            allowances.names[issue.row] + (f" (extra year {issue.years})" if issue.years else "")
            for issue in self._issues
        ]
        tonnes = np.array([(listed if issue.years else left)[issue.row] for issue in self._issues])
        first = np.array([max(issue.first, 0) for issue in self._issues], np.int64)
        last = np.array([issue.last for issue in self._issues], np.int64)
        rights = Rights(_ALLOWANCES, names, tonnes, first, last, horizon_end.cycle_of(self.case))
        valid = np.array([rights.valid(stage) for stage in range(self.case.timeline.stages)])
        return replace(rights, earnable=(self._removable[:, self._quota_of] * valid).sum(axis=0))
