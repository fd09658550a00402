"""Model matrices as the core's regression engine wants them, and its failures in words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.errors import EValueError, listing
from .._base.inputs import Indices
from .._base.memory import require_memory


def explain(failure: _core.FitFailure, names: Sequence[str]) -> EValueError:
    """Why there is no fit, for a design whose columns have these `names`."""
    kind, columns = failure.args
    blamed = [names[i] for i in columns]
    if kind == "collinear":
        return EValueError(f"{blamed[0]} is constant or collinear with other terms")
    if kind == "unbounded":
        cause = f"{listing(blamed)} can predict" if blamed else "nothing varies in"
        return EValueError(f"separation: {cause} the outcome of some records, so no fit is finite")
    return EValueError("the fit did not converge; simplify the covariates")


def require_room(rows: int, width: int, copies: int, what: str) -> None:
    """Refuse a design that, with its information matrix, would not fit in memory."""
    require_memory(
        8 * width * (copies * rows + 4 * width),
        f"{what}, with {rows:,} rows and about {width:,} columns,",
        "is a number or an identifier being read as a category?",
    )


def distinct_rows(*blocks: ArrayLike) -> tuple[Indices, Indices]:
    """The number of each row among the distinct rows, and where each of those first stands."""
    import pandas as pd

    rows = pd.DataFrame(np.column_stack(blocks))
    patterns = rows.groupby(list(rows.columns), sort=False).ngroup().to_numpy()
    firsts = np.flatnonzero(~pd.Series(patterns).duplicated().to_numpy())
    return np.asarray(patterns, np.intp), firsts
