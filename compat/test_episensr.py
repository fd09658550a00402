"""episensr's adjustments of rates, strata and differences, and known populations' truths."""

import numpy as np
import pytest

import evalue
from compat.cases import load
from compat.test_papers import table
from evalue import qba

CASES = load("episensr_more")


def rates(*cells):
    names = ("exposed_cases", "unexposed_cases", "exposed_time", "unexposed_time")
    return qba.RateTable(**dict(zip(names, cells, strict=True)))


def strata(present, absent, standard=None):
    return qba.Strata(present=table(*present), absent=table(*absent), standard=standard)


def made(value, module=evalue):
    if isinstance(value, list):
        return tuple(map(made, value))
    if not isinstance(value, dict):
        return value
    for name in value["call"].split("."):
        module = getattr(module, name)
    named = {key: made(one) for key, one in value.get("kwargs", {}).items()}
    return module(*made(value.get("args", [])), **named)


def observed(case):
    if "strata" in case:
        return strata(*case["strata"], case.get("standard"))
    return rates(*case["rates"]) if "rates" in case else table(*case["table"])


@pytest.mark.parametrize("case", [case for case in CASES if "steps" in case])
def test_adjustments(case):
    found = qba.adjust(observed(case), *(made(step, qba) for step in case["steps"]))
    for key, wanted in (case.get("r", {}) | case.get("exact", {})).items():
        if key.isupper():
            np.testing.assert_allclose(found.estimate(key)[["lower", "upper"]], wanted, rtol=1e-6)
        else:
            ours = found.table.summary() if key == "table" else getattr(found, key)
            np.testing.assert_allclose(np.ravel(ours), np.ravel(wanted), rtol=1e-9)


@pytest.mark.parametrize("case", [case for case in CASES if "input" in case])
def test_calls(case):
    found, wanted = made(case["input"]), case.get("exact", case.get("r"))
    if "q" in case:
        found = found.ppf(np.array(case["q"]))
    elif isinstance(wanted, dict):
        ((key, wanted),) = wanted.items()
        found = found.summary() if key == "table" else found[key]
    np.testing.assert_allclose(np.ravel(found), np.ravel(wanted), rtol=1e-9)
