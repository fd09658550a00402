"""Every set of biases in every order, as the page needs it."""

import itertools
from typing import Any

from templates import draft

from evalue import BiasSet, confounding, misclassification, multi_bias, selection
from evalue._bounds import wording

_RISKS: tuple[list[str], ...] = ([], ["increased risk"], ["decreased risk"])
_KINDS = (
    [confounding()],
    [
        selection("selected"),
        *(selection(way, *risk) for way in ("general", "S = U") for risk in _RISKS),
    ],
    [
        misclassification("outcome"),
        misclassification("exposure", rare_outcome=True),
        misclassification("exposure", rare_outcome=True, rare_exposure=True),
    ],
)
# By their biases and options: "confounding; selection, general, S = U".
SETS = {
    "; ".join(", ".join((bias.kind, *bias.options)) for bias in biases._biases): biases
    for count in (1, 2, 3)
    for kinds in itertools.permutations(_KINDS, count)
    for biases in itertools.starmap(multi_bias, itertools.product(*kinds))
}


def described(biases: BiasSet) -> dict[str, Any]:
    pull = biases._pull
    calls = ", ".join(f"evalue.{bias!r}" for bias in biases._biases)
    return {
        "python": calls if len(biases._biases) == 1 else f"evalue.multi_bias({calls})",
        "factors": biases._spec,
        "parameters": [
            {"name": row.argument, "phrase": wording.phrase(draft(), row), "meaning": row.meaning}
            for row in biases._rows
        ],
        "assumptions": biases._all_assumptions,
        "needsRareOutcome": "rare_outcome" in biases._options,
        "pull": pull and pull._asdict(),
    }
