"""What a user's type checker must see. `.ci/check-release` runs mypy on it, beside the wheel."""

from typing import assert_type

import numpy as np

from evalue import (
    OR,
    RR,
    confounding,
    dist,
    evalue,
    evalues,
    multi_adjust,
    multi_bound,
    multi_evalue,
    qba,
    sweep,
    threshold,
    tipping_point,
    twoXtwoRR,
)

biases = confounding()
assert_type(multi_bound(biases, RRAUc=2, RRUcY=3.5), float)
assert_type(multi_evalue(biases, OR(6.75, rare=True), lo=2.79).ci, float)
assert_type(evalue(twoXtwoRR(4, 5, 6, 7)).point, float)
assert_type(evalues.HR(2, 1.5, rare=False).point, float)
assert_type(evalues.RD(4, 5, 6, 7).point, float)
assert_type(threshold(2), float)
assert_type(tipping_point(biases, RR(2), RRAUc=3), float)
assert_type(multi_adjust(biases, RR(2), RRAUc=3, RRUcY=2).point, float)
assert_type(sweep(biases, RRAUc=[2, 3], RRUcY=2).quantile(0.5), float)
assert_type(dist.uniform(1, 2).ppf(0.5), float)
table = qba.Table(exposed_cases=1, unexposed_cases=2, exposed_noncases=3, unexposed_noncases=4)
assert_type(table.odds_ratio().lower, float)

# Arrays are accepted, and parameter names are known: strict mypy fails on an unneeded "ignore".
multi_bound(biases, RRAUc=np.ones(3), RRUcY=[1, 2, 3]).mean()
multi_evalue(biases, RR(np.ones(3)), lo=0.5).point.mean()
sweep(biases, RRAUc=2, RRUxY=2)  # type: ignore[call-arg]
