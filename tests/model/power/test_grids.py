"""Losses in tranches and negative reactances against solutions worked by hand."""

import pytest
from pytest import approx
from solved_cases import by_stage, make_case, plant, row, solve

from headwater import InputError

TWO = [plant("cheap", 10), plant("dear", 50, bus="B")]


def tranches(*steps, line="l", direction=None):
    return [
        {"line": line, "direction": direction, "up_to_mw": end, "loss": loss} for end, loss in steps
    ]


CURVE = tranches((100, 0.01), (200, 0.05), (300, 0.2))


def link(demand, max_mw=None, line_losses=CURVE, thermals=TWO, **more):
    lines = [row("l", start="A", end="B", max_mw=max_mw)]
    return solve(demand=demand, lines=lines, line_losses=line_losses, thermals=thermals, **more)


def test_the_marginal_tranche_sets_the_price():
    solved = link({"A": 0, "B": 99 + 47.5})
    assert solved("lines", "flow_mw") == approx(150)
    assert solved("lines", "loss_mw") == approx(3.5)
    assert solved("buses", "price_per_mwh") == approx([10, 10 / 0.95])
    assert solved("lines", "congestion_per_mwh") == approx(0)
    assert not solved.violations


@pytest.mark.parametrize(
    ("limit", "loss", "last"), [(150, 3.5, 0.05), (400, 46, 0.2), (0, 0, 0.01)]
)
def test_the_limit_cuts_the_curve_or_extends_its_last_tranche(limit, loss, last):
    solved = link({"A": 1, "B": 500}, limit)
    assert (solved("lines", "flow_mw"), solved("lines", "loss_mw")) == (approx(limit), approx(loss))
    assert solved("lines", "congestion_per_mwh") == approx(50 * (1 - last) - 10)


def test_each_direction_has_its_own_curve_and_limit():
    solved = solve(
        stages=2, demand={"A": 0, "B": 0}, thermals=[plant("a", 10), plant("b", 10, bus="B")],
        lines=[row("l", start="A", end="B", max_mw=80, max_reverse_mw=60, cost_per_mwh=1)],
        line_losses=tranches((50, 0.1), (None, 0.2), direction="reverse"),
        series={"loads.demand_mw": by_stage(A=[0, 99], B=[99, 0]),
                "thermals.cost_per_mwh": by_stage(a=[10, 50], b=[50, 10])},
    )  # fmt: skip
    assert solved("lines", "flow_mw") == approx([80, -60])
    assert solved("lines", "loss_mw") == approx([0, 7])
    assert solved("lines", "congestion_per_mwh") == approx([39, 29])
    assert solved("costs", "cost", "transmission") == approx([8000, 6000])


@pytest.mark.parametrize("direction", ["net", "forward"])
def test_a_limit_counts_every_tranche(direction):
    terms = [{"limit": "cap", "table": "lines", "component": "l", "direction": direction}]
    solved = link({"A": 0, "B": 500}, limits=[row("cap", max_mw=250)], limit_terms=terms)
    assert solved("lines", "flow_mw") == approx(250)


def test_surplus_burnt_in_a_lossy_tranche_is_reported():
    base = [plant("base", 0, 100, min_mw=100)]
    solved = link({"A": 0, "B": 80}, 200, tranches((100, 0), (200, 0.2), direction="forward"), base)
    assert solved("lines", "flow_mw") == approx(100)
    assert solved.violations == approx({("l", "counterflow", 1): 2000})


def test_a_dc_line_with_tranches_obeys_the_voltage_law_on_what_is_sent():
    lines = [row("l", start="A", end="B", reactance=1), row("m", start="B", end="A", reactance=2)]
    solved = solve(demand={"A": 0, "B": 294}, lines=lines, line_losses=CURVE, thermals=TWO[:1])
    assert solved("lines", "flow_mw") == approx([200, -100])
    assert solved("lines", "loss_mw") == approx([6, 0])


@pytest.mark.parametrize(
    ("losses", "cells", "message"),
    [
        (tranches((100, 0.05), (200, 0.01)), {}, "row 2.*loses less than the one below"),
        (CURVE + tranches((100, 0.01), direction="reverse"), {}, "does not end above"),
        (CURVE, {"loss": 0.02}, "'l' has both a loss and tranches"),
        ([], {"reactance": 0}, "'l' has a reactance of 0"),
    ],
)
def test_contradictions_name_the_row(losses, cells, message):
    lines = [row("l", start="A", end="B", **cells)]
    with pytest.raises(InputError, match=message):
        make_case(demand={"A": 0, "B": 1}, lines=lines, line_losses=losses)


def compensated(capacitor, *more):
    lines = [row("direct", start="A", end="B", reactance=1), *more]
    lines += [row("long", start="A", end="C", reactance=2)]
    lines += [row("capacitor", start="C", end="B", reactance=capacitor)]
    return {"demand": {"A": 0, "B": 90, "C": 0}, "lines": lines, "thermals": [plant("t", 10, 90)]}


@pytest.mark.parametrize(("capacitor", "direct"), [(-1.5, 30), (-2, 0), (-2.999, -89_910)])
def test_a_series_capacitor_draws_flow_to_its_path(capacitor, direct):
    flows = solve(**compensated(capacitor))("lines", "flow_mw")
    assert flows == approx([direct, 90 - direct, 90 - direct], abs=1e-4)


def test_reactances_that_cancel_round_a_loop_in_service_are_a_fault():
    with pytest.raises(InputError, match="'capacitor' cancels the reactance"):
        make_case(**compensated(-3))
    twin = row("twin", start="A", end="B", reactance=1, retired=3)
    assert solve(stages=2, **compensated(-3, twin))("lines", "flow_mw", "twin") == approx([90] * 2)
    with pytest.raises(InputError, match=r"loop in 2024-03 \(stage 3\)"):
        make_case(stages=3, **compensated(-3, twin))
