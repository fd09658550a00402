"""General selection with known shares."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import evalue
from evalue import OR, RR, EValueError, confounding, multi_bias, multi_bound, selection
from evalue._cli.main import main
from tests.support import ALL_SETS, with_shares

HIV = {"RRAUc": 2.3, "RRUcY": 2.5, "RRUsYA1": 3, "RRSUsA1": 2}
UNEQUAL, TURNED = (selection(participation=pair) for pair in ((0.8, 0.3), (0.3, 0.8)))
STRENGTHS = {"RRUsYA1": 3, "RRSUsA1": 2, "RRUsYA0": 4, "RRSUsA0": 5}


GENERAL = [biases for biases in ALL_SETS if "general" in repr(biases)]


def by_hand(values, shares):
    def factor(*names):
        found = [values[name] for name in names if name in values]
        return np.prod(found) / (sum(found) - 1) if len(found) == 2 else np.prod(found)

    s1, s0 = shares
    exposed = 1 / (s1 + (1 - s1) / factor("RRUsYA1", "RRSUsA1"))
    unexposed = s0 + (1 - s0) * factor("RRUsYA0", "RRSUsA0")
    errors = factor(*(name for name in values if name[2:5] in ("AYy", "YAa")))
    return factor("RRAUc", "RRUcY") * exposed * unexposed * errors


@pytest.mark.parametrize(
    ("share", "bound", "point"),
    [(0, 2.269737, 4.635703), (0.5, 1.815789, 7.829944), (0.8, 1.621241, 10.754396)],
)
def test_hiv(share, bound, point):
    biases = multi_bias(confounding(), selection("increased risk", participation=share))
    assert multi_bound(biases, **HIV) == pytest.approx(bound, abs=5e-7)
    assert evalue.multi_evalue(biases, OR(6.75, rare=True)).point == pytest.approx(point, abs=5e-7)


@pytest.mark.parametrize("shares", [(0.8, 0.3), (0, 0.6), (0.05, 0), (1, 1), (0.999, 0.999)])
def test_every_set_has_the_root_of_its_bound_in_both_codings(shares):
    ratios = np.array([1, 1 + 1e-6, 1.1, 3, 19.5, 1e4, 0.9, 0.25])
    for plain in GENERAL:
        biases = with_shares(plain, shares)
        points = evalue.multi_evalue(biases, RR(ratios)).point
        np.testing.assert_allclose(evalue.tipping_point(biases, RR(ratios)), points, 1e-9)
        for ratio, point in zip(ratios, points, strict=True):

            def bound(e, ratio=ratio, names=biases.parameters):
                values = {name: e ** (1 + name.startswith("OR")) for name in names}
                return by_hand(values, shares[:: 1 if ratio >= 1 else -1])

            needed = max(ratio, 1 / ratio)
            if point == np.inf:
                assert bound(1e12) < needed
            else:
                assert bound(point) == pytest.approx(needed, rel=1e-12)


def test_shares_of_zero_change_nothing():
    for plain in GENERAL:
        points = [evalue.multi_evalue(b, RR(3), 2).ci for b in (plain, with_shares(plain, 0))]
        assert points[0] == points[1]


def test_no_random_population_breaks_the_bound_in_either_coding():
    rng, count = np.random.default_rng(1), 4000
    closest = 0
    for s1, s0 in itertools.product((0.05, 0.5, 0.9), repeat=2):
        # By population, then exposure (unexposed first), then selection, then the factor.
        factor = rng.dirichlet([0.4] * 3, (count, 2, 2)) + 1e-9
        risk = rng.beta(0.5, 0.5, (count, 2, 1, 3)) + 1e-9
        shares = np.array([s0, s1]) + rng.beta(0.3, 3, (count, 2)) * (1 - np.array([s0, s1]))
        by_selection = (factor * risk).sum(axis=3)
        whole = by_selection[..., 1] * shares + by_selection[..., 0] * (1 - shares)
        seen = by_selection[:, 1, 1] / by_selection[:, 0, 1]
        true = whole[:, 1] / whole[:, 0]
        spread = (risk.max(axis=3) / risk.min(axis=3))[..., 0]
        up = (factor[:, :, 1] / factor[:, :, 0]).max(axis=2).clip(1)
        down = (factor[:, :, 0] / factor[:, :, 1]).max(axis=2).clip(1)
        # The group that counts as exposed, once an estimate below 1 has been recoded.
        rows, one = np.arange(count), (seen >= 1).astype(int)
        moved = evalue.multi_adjust(
            selection(participation=(s1, s0)),
            RR(seen),
            RRUsYA1=spread[rows, one],
            RRSUsA1=up[rows, one],
            RRUsYA0=spread[rows, 1 - one],
            RRSUsA0=down[rows, 1 - one],
        ).point
        used = np.where(one, moved / true, true / moved)
        assert min(one.sum(), (1 - one).sum()) > 1000
        assert used.max() <= 1 + 1e-7
        closest = max(closest, used.max())
    assert closest > 0.99


def test_a_tipping_point_with_fixed_values():
    fixed = {"RRUsYA1": 3, "RRUsYA0": 4}
    for ratio, shares in ((1.5, (0.8, 0.3)), (1 / 1.5, (0.3, 0.8))):
        wanted = brentq(
            lambda e, s=shares: by_hand(fixed | {"RRSUsA1": e, "RRSUsA0": e}, s) - 1.5, 1, 1e6
        )
        assert evalue.tipping_point(UNEQUAL, RR(ratio), **fixed) == pytest.approx(wanted, 1e-9)
    assert evalue.tipping_point(UNEQUAL, RR(4), **fixed) == np.inf


def test_a_sweep_and_its_summaries():
    axes = {name: np.linspace(1, most, 6) for name, most in STRENGTHS.items()}
    grid = evalue.sweep(UNEQUAL, **axes)
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    values = [dict(zip(axes, row, strict=True)) for row in np.reshape(mesh, (4, -1)).T]
    wanted = np.array([by_hand(own, (0.8, 0.3)) for own in values])
    np.testing.assert_allclose(grid.to_numpy().ravel(), wanted, 1e-14)
    assert [grid.max(), grid.mean()] == pytest.approx([wanted.max(), wanted.mean()])
    assert grid.count_at_least(1.51) == (wanted >= 1.51).sum()
    for call in (grid.share_explaining, grid.to_frame, grid.to_numpy):
        with pytest.raises(EValueError, match="participation"):
            call(est=RR(0.5))
    with pytest.raises(EValueError, match="participation"):
        grid.report(est=RR(2), true=3)


def test_a_simulation_turns_the_shares_round():
    kept, turned = (by_hand(STRENGTHS, shares) for shares in ((0.8, 0.3), (0.3, 0.8)))
    drawn = evalue.simulate(UNEQUAL, RR(0.2), draws=2, **STRENGTHS)
    assert [drawn.bound[0], drawn.adjusted[0]] == pytest.approx([turned, 0.2 * turned])
    drawn = evalue.simulate(UNEQUAL, RR(4), true=9, draws=2, **STRENGTHS)
    assert [drawn.bound[0], drawn.adjusted[0]] == pytest.approx([turned, 4 / kept])


def test_the_pull_of_misclassification_has_the_shares():
    biases = multi_bias(evalue.misclassification("outcome"), UNEQUAL)
    with pytest.warns(evalue.EValueWarning, match="valid E-value") as caught:
        evalue.multi_evalue(biases, RR(2), true=0.1)
    wanted = brentq(lambda e: by_hand(dict.fromkeys(biases.parameters, e), (0.8, 0.3)) - 2, 1, 9)
    assert f"{wanted:.2f}" in str(caught[0].message)


def test_a_table_keeps_the_shares():
    table = evalue.evalue_table(pd.DataFrame({"RR": [2.0, 0.5]}), biases=UNEQUAL)
    wanted = [evalue.multi_evalue(b, RR(2)).point for b in (UNEQUAL, TURNED)]
    assert list(table["evalue"]) == pytest.approx(wanted)
    assert "at least 80% of the exposed and 30% of the unexposed" in evalue.report(table)


def test_the_shares_are_part_of_the_set():
    assert len({selection(), UNEQUAL, TURNED, selection(participation=[0.8, 0.3])}) == 3
    assert repr(UNEQUAL) == "selection('general', participation=(0.8, 0.3))"
    assert pickle.loads(pickle.dumps(UNEQUAL)) == UNEQUAL
    assert (UNEQUAL.n, UNEQUAL.d) == (4, 2)
    after = multi_bias(evalue.misclassification("exposure", rare_outcome=True), UNEQUAL)
    assert "80% of those recorded as exposed" in str(after)
    for biases, is_noted in ((UNEQUAL, True), (selection(participation=0.5), False)):
        found = evalue.multi_evalue(biases, RR(0.5))
        assert any("recoded" in note for note in found.notes) == is_noted
        assert ("original coding" in found.report()) == is_noted


@pytest.mark.parametrize(
    "value", [-0.1, 80, np.nan, (0.5, None), (), (0.1, 0.2, 0.3), "most", True, [[0.5, 0.5]]]
)
def test_bad_shares(value):
    with pytest.raises(EValueError, match="participation"):
        selection(participation=value)


def test_where_shares_do_not_apply():
    with pytest.raises(EValueError, match="participation"):
        selection("selected", participation=0.5)
    with pytest.raises(EValueError, match="participation"):
        evalue.multi_evalue(UNEQUAL, RR(2), solver="uniroot")


def test_the_command_line(capsys):
    biases = ["--bias", "confounding", "--bias", "selection:increased-risk,participation=0.8,0.1"]
    assert not main(["bound", *(f"{name}={value}" for name, value in HIV.items()), *biases])
    assert "1.62" in capsys.readouterr().out
