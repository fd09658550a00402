"""The two published grids, each from one sweep."""

import pytest

from compat.cases import assert_prints, load, replay
from evalue import sweep


@pytest.mark.parametrize(
    ("name", "cells", "fixed"),
    [("HIV grid", 36, {"RRUsYA1": 3, "RRSUsA1": 2}), ("confounding grid", 78, {})],
)
def test_published_grid(name, cells, fixed):
    cases = [case for case in load("published") if case["name"] == name]
    places = [case["input"]["kwargs"] for case in cases]
    axes = {axis: sorted({place[axis] for place in places}) for axis in ("RRAUc", "RRUcY")}
    table = sweep(replay(cases[0]["input"]["args"][0]), **axes, **fixed).table("RRAUc", "RRUcY")
    assert len(cases) == cells
    for case, place in zip(cases, places, strict=True):
        assert_prints(table.loc[place["RRAUc"], place["RRUcY"]], case["printed"])
