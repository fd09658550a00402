"""Each witness's parameters and ratios, recomputed from its cells alone."""

import numpy as np
import pytest

import evalue
from evalue import RR, EValueError, confounding, selection, witness
from tests.support import ALL_SETS, with_shares

SETS = [b for b in ALL_SETS if "exposure" not in repr(b)]


def mean(cells, column, **where):
    kept = np.logical_and.reduce([cells["probability"] > 0, *(cells[k] == where[k] for k in where)])
    weights = cells["probability"][kept]
    return weights @ cells[column][kept] / weights.sum() if kept.any() else np.nan


def spread(cells, column, factor, **where):
    """The greatest ratio of risks between the factor's levels."""
    risks = [mean(cells, column, **where, **{factor: level}) for level in (0, 1)]
    return np.nanmax(risks) / np.nanmin(risks)


def excess(cells, factor, top, bottom):
    """The greatest ratio, over the factor's levels, of its prevalence in two groups."""
    above, below = mean(cells, factor, **top), mean(cells, factor, **bottom)
    return max(above / below, (1 - above) / (1 - below) if below < 1 else 0)


def recomputed(cells, biases):
    cells = cells | {"risk": np.where(cells["A"], cells["risk1"], cells["risk0"])}
    found = {}
    for name in biases.parameters:
        group = int(name[-1]) if name[-2:] in ("A0", "A1") else None
        if name.startswith("RRAU"):
            found[name] = excess(cells, "Uc", {"A": 1}, {"A": 0})
        elif name.startswith("RRAYy"):
            found[name] = np.divide(
                *(mean(cells, "recorded", A=a) / mean(cells, "risk", A=a) for a in (1, 0))
            )
        elif group is None:
            found[name] = max(spread(cells, "risk", "Uc", A=a) for a in (0, 1))
        elif "S = U" in repr(biases):
            found[name] = np.divide(
                *(mean(cells, "risk", A=group, S=s) for s in (group, 1 - group))
            )
        elif name.startswith("RRUsY"):
            found[name] = spread(cells, "risk", "Us", A=group)
        else:
            found[name] = excess(
                cells, "Us", {"A": group, "S": group}, {"A": group, "S": 1 - group}
            )
    return found


def ratios(cells):
    seen = [mean(cells, "recorded", A=a, S=1) for a in (1, 0)]
    return mean(cells, "risk1") / mean(cells, "risk0"), seen[0] / seen[1]


def columns(people):
    return {name: people[name].to_numpy() for name in people}


@pytest.mark.parametrize("biases", SETS, ids=repr)
def test_it_has_its_parameters_and_attains_the_bound(biases):
    assert len(SETS) == 45
    given = dict(zip(biases.parameters, (2.5, 1.5, 3, 1.8, 4, 2.2, 1.3), strict=False))
    known = [with_shares(biases, (0.7, 0.4))] if "general" in repr(biases) else []
    for own in (biases, *known):
        people = witness(own, true=1.2, **given)
        cells = columns(people)
        assert len(people) <= 9
        assert cells["probability"].sum() == pytest.approx(1)
        assert max(cells["risk0"].max(), cells["risk1"].max()) == 0.5
        assert recomputed(cells, own) == pytest.approx(given)
        wanted = 1.2, 1.2 * evalue.multi_bound(own, **given)
        assert ratios(cells) == pytest.approx(wanted, rel=1e-7)
        assert (people.attrs["true"], people.attrs["observed"]) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize(("ratio", "true"), [(2, 1), (0.5, 1), (1.5, 3), (0.8, 0.5)])
def test_it_shows_the_estimate_with_the_users_coding(ratio, true):
    biases = evalue.multi_bias(confounding(), selection(participation=(0.8, 0.3)))
    cells = columns(witness(biases, RR(ratio), true, RRAUc=2))
    assert ratios(cells) == pytest.approx((true, ratio))
    assert [mean(cells, "S", A=a) for a in (1, 0)] == pytest.approx([0.8, 0.3])


@pytest.mark.parametrize(
    ("biases", "given", "cause"),
    [
        (evalue.misclassification("exposure", rare_outcome=True), {"ORYAa": 2}, "exposure"),
        (confounding(), {"RRAUc": 2}, "RRUcY"),
        (confounding(), {"RRAUc": [2, 3], "RRUcY": 2}, "RRAUc"),
        (confounding(), {"RRAUc": np.inf, "RRUcY": 2}, "RRAUc"),
        (confounding(), {"RRAUc": np.nan, "RRUcY": 2}, "RRAUc"),
        (confounding(), {"RRAUc": 0.5, "RRUcY": 2}, "RRAUc"),
        (confounding(), {"RRAUc": 2, "RRUcY": 2, "true": 0}, "true"),
        (confounding(), {"est": RR(3), "RRAUc": 2}, "infinite"),
        (confounding(), {"est": RR([2, 3])}, "est"),
    ],
)
def test_bad_input(biases, given, cause):
    with pytest.raises(EValueError, match=cause):
        witness(biases, **given)
