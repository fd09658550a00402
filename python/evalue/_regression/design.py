"""Model matrices as the core's regression engine wants them, and its failures in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import EValueError, listing


def explain(failure: str, columns: Sequence[int], names: Sequence[str]) -> EValueError:
    """Why there is no fit, from the core's kind of failure and the `columns` that it blames."""
    if failure == "collinear":
        return EValueError(f"{names[columns[0]]} is constant or collinear with earlier terms")
    if failure == "separated":
        blamed = [names[i] for i in columns if names[i] != "Intercept"]
        cause = f"{listing(blamed)} can predict" if blamed else "nothing varies in"
        return EValueError(f"separation: {cause} the outcome of some records, so no fit is finite")
    return EValueError("the logistic fit did not converge; rescale or simplify the covariates")


def distinct_rows(*blocks: Any) -> tuple[Any, Any]:
    """The number of each row among the distinct rows, and where each of those first stands."""
    import pandas as pd

    rows = pd.DataFrame(np.column_stack(blocks))
    patterns = rows.groupby(list(rows.columns), sort=False).ngroup().to_numpy()
    return patterns, np.flatnonzero(~pd.Series(patterns).duplicated().to_numpy())
