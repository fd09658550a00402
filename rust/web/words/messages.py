"""The package's errors, warnings and notes, each caught from a call that gives it."""

import io
import math
from typing import Any

import numpy as np
from passages import valid_values
from templates import complaint, stand_in, template

import evalue
from evalue import MD, OR, RR, confounded_meta, misclassification, multi_adjust, multi_evalue
from evalue._bounds.attenuation import correction
from evalue._meta.analysis import NO_INTERVAL
from evalue._tables.meaning.models import terms


def _fault() -> str:
    """How a rule of the core is put, with the other input that it cites."""
    found = complaint(lambda: evalue.evalue(RR(stand_in("other")), stand_in("value", 3)))
    _, _, cited = found.partition(";")
    return "{name} {rule};" + cited.replace("est", "{othername}")


def _note(cell: str, label: str = "x") -> str:
    """That of a table's row."""
    rows = [
        "term\tRR (95% CI)",
        *["a\t2.5 (1.5 to 3.5)"] * 4,
        f"{label}\t{cell}",
        "z\t3.5 (2 to 4)",
    ]
    table = evalue.evalue_table(io.StringIO("\n".join(rows)), "RR", estimate=2)
    return str(table["note"].iloc[4])


def _notes() -> dict[str, str]:
    est, lo, hi = stand_in("est"), stand_in("lo", 3), stand_in("hi", 4)
    usual = "2.5 (1.5 to 3.5)"
    column = "'RR (95% CI)' (column 2)"
    notes = {
        "reference": _note("1 (ref)"),
        "heading": _note(""),
        "repeated": _note("RR (95% CI)", "term"),
        "absent": _note("not estimable"),
        "intercept": _note(usual, "Intercept"),
        "statistic": _note("120", "AIC"),
        "bare": _note("2.5"),
        "noEstimate": _note("NA (1.5 to 3.5)"),
        "negative": _note("-1 (-2 to 3)"),
        "disordered": _note(f"{lo} ({hi} to {lo})"),
        "outside": _note(f"{est} ({lo} to {hi})"),
        "unreadable": _note("2.5 (1.5 to ?)").replace("2.5 (1.5 to ?)", "{cell}"),
        "unsure": _note("1,234 (1,111 to 1,999)").replace("1,234 (1,111 to 1,999)", "{cell}"),
        "overlong": _note(f"{usual}\tspare"),
        "atNull": _note("2.5 (1 to 3.5)").replace("exactly 1", "exactly {null}"),
        "farLimit": _note("2.5 (NA to 3.5)"),
        "infinite": _note("0 (0 to 3.5)"),
        "perhapsProduct": _note(usual, "age:sex"),
        "product": terms.PRODUCT,
        "crossed": terms.CROSSED,
        "curved": terms.CURVED,
    }
    return {key: template(text).replace(column, "{column}") for key, text in notes.items()}


def messages() -> dict[str, Any]:
    exposure = misclassification("exposure", rare_outcome=True)
    pooled: dict[str, Any] = {"q": 0, "muB": 0, "tail": "above", "seed": 1}

    def of_studies(*estimates: float) -> str:
        studies = {"yi": estimates, "vi": [1] * len(estimates)}
        return complaint(lambda: confounded_meta(dat=studies, **pooled))

    valid = {
        f"valid {which}": template(str(correction(list(np.array([*valid_values(which).values()])))))
        for which in ("lower", "upper", "both")
    }
    return {
        "fault": _fault(),
        "seAndLimits": complaint(lambda: evalue.evalue(MD(0.5), 0.1, se=0.1)),
        "largeMD": complaint(lambda: MD(math.inf)),
        "common": complaint(lambda: multi_evalue(exposure, OR(2, rare=False))),
        "commonBaseline": complaint(lambda: multi_evalue(exposure, OR(2, baseline=0.5))),
        "overshoot": complaint(lambda: multi_adjust(misclassification("outcome"), RR(2), RRAYy=3)),
        "unreliable": complaint(lambda: confounded_meta(yr=2, t2=1, vyr=1, vt2=1, **pooled)),
        "homogeneous": of_studies(1, 1),
        "fewStudies": of_studies(1).replace("got 1", "got {count}"),
        "noInterval": NO_INTERVAL,
        **valid,
        **_notes(),
    }
