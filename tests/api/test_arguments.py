"""Every public function names an argument of a wrong type, and takes a path for what is saved."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import assert_same_results, exactly, small

import headwater
from headwater import InputError

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

FUNCTIONS = [name for name in headwater.__all__ if inspect.isfunction(getattr(headwater, name))]
METHODS = [
    f"{kind}.{name}"
    for kind in ("Case", "Policy", "Results")
    for name, member in vars(getattr(headwater, kind)).items()
    if inspect.isfunction(member)
    and name[0] != "_"
    and len(inspect.signature(member).parameters) > 1
]
WRONG = [object(), b"bytes", 2.5, [object()], np.array(2.5), Path]


class Place:
    """A path that is no `Path`."""

    def __init__(self, path):
        self._path = str(path)

    def __fspath__(self):
        return self._path


@pytest.fixture(scope="module")
def case():
    return small("plain", **exactly(3), simulation__scenarios=4)


@pytest.fixture(scope="module")
def results(case, tmp_path_factory):
    return headwater.run(case, tmp_path_factory.mktemp("results"), report=False)


@pytest.mark.parametrize("title", [*FUNCTIONS, *METHODS, "Results", "InflowAnalysis.synthetic"])
def test_every_argument_of_a_wrong_type_is_named(title, case, results, tmp_path):
    policy = headwater.load_policy(results.path)
    owners = {"": headwater, "Case": case, "Policy": policy, "Results": results}
    owner, _, member = title.rpartition(".")
    function = getattr(owners.get(owner) or headwater.analyse_inflows(case), member)
    sound = {
        "case": case, "source": case, "policy": policy, "results": results, "runs": [results] * 2,
        "path": tmp_path, "deck": tmp_path, "folder": tmp_path,
        "name": "buses", "table": "buses", "stage": 1,
        "scenarios": 1, "settings": {}, "tables": {}, "changes": {}, "vary": {"training.seed": [1]},
    }  # fmt: skip
    parameters = inspect.signature(function).parameters
    needed = {name: sound[name] for name, each in parameters.items() if each.default is each.empty}
    right = {("rationing_cost_per_mwh", float), ("progress", type)}
    for name in parameters:
        for value in (*WRONG, *[None] * (name in needed)):
            if (name, type(value)) not in right:
                with pytest.raises(InputError, match=f"`{name}` (is|holds) .* Give "):
                    function(**needed | {name: value})
    assert not list(tmp_path.iterdir())


def test_swapped_arguments_are_both_named(case, results):
    with pytest.raises(InputError) as refusal:
        headwater.simulate(headwater.load_policy(results.path), case, workers="2", report="no")
    assert [fault.message for fault in refusal.value.faults] == [
        "simulate(): `case` is of the type Policy. Give a Case from load_case or build_case.",
        "simulate(): `policy` is of the type Case. Give a Policy from train or load_policy, "
        "or a path.",
        "simulate(): `workers` is '2'. Give a whole number, or None.",
        "simulate(): `report` is 'no'. Give True or False.",
    ]


def test_wrong_things_inside_an_argument_are_bad_input(case, results):
    for call in (
        lambda: case.with_changes({1: 2}),
        lambda: case.with_changes({"training.seed": object()}),
        lambda: case.with_changes({"thermals.*.max_mw": [1, 2]}),
        lambda: headwater.sweep(case, {1: [2]}),
        lambda: headwater.sweep(case, {"training.seed": 2}),
        lambda: headwater.sweep(case, {"training.seed": [object()]}),
        lambda: headwater.compare({"a": results, "b": 2}),
        lambda: headwater.build_case({"horizon": object()}, {"buses": 3}),
        lambda: headwater.run(case, inflows=[[["wet"]]]),
        lambda: headwater.run(case, "a\0b"),
        lambda: headwater.Policy(results.path),
        lambda: results.table("buses", scenarios="1"),
    ):
        with pytest.raises(InputError):
            call()


def test_what_stands_for_a_type_is_still_taken(case, results):
    wanted = results.table("buses", ["price_per_mwh"], scenarios=[1, 2])
    for scenarios in (np.arange(1, 3), range(1, 3), iter([1.0, 2.0]), pd.Series([1, 2]), {1, 2}):
        assert results.table("buses", "price_per_mwh", scenarios=scenarios).equals(wanted)
    assert headwater.analyse_inflows(case, changes=None).tables
    flows = np.ones((1, case.timeline.stages, 1)).tolist()
    again = headwater.simulate(case, results.path, inflows=flows, workers=np.int64(1), report=0)
    assert again.summary["expected_cost"]["scenarios"] == 1


@pytest.mark.parametrize("kind", [str, Path, Place])
def test_a_path_does_for_a_policy_or_results(case, results, tmp_path, kind):
    path, policy = kind(results.path), headwater.load_policy(results.path)
    bound = headwater.train(case, start_from=policy).lower_bound
    assert bound > policy.lower_bound
    assert headwater.train(case, start_from=path).lower_bound == bound
    assert headwater.run(case, start_from=path, report=False).summary["lower_bound"] == bound
    headwater.simulate(case, kind(results.path / "policy"), kind(tmp_path), report=False)
    assert_same_results(results.path, tmp_path)
    assert len(headwater.compare([path, kind(tmp_path)])) == 2
    assert list(headwater.figures(path)) == list(headwater.figures(results))


def test_a_path_with_no_policy_is_named(case, tmp_path):
    with pytest.raises(InputError, match="case: no policy is here"):
        headwater.train(case, start_from=str(tmp_path / "case"))
