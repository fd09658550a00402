"""Every set of biases in every order, as the page needs it."""

import itertools
from typing import Any

from templates import draft

from evalue import confounding, misclassification, multi_bias, selection
from evalue._bounds import wording
from evalue._bounds.biases import read_biases
from evalue._bounds.compiled import Biases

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
    "; ".join(", ".join((bias.kind, *bias.options)) for bias in biases.each): biases
    for count in (1, 2, 3)
    for kinds in itertools.permutations(_KINDS, count)
    for biases in (read_biases(multi_bias(*chosen)) for chosen in itertools.product(*kinds))
}


def described(biases: Biases) -> dict[str, Any]:
    pull = biases.pull
    calls = ", ".join(f"evalue.{bias!r}" for bias in biases.each)
    return {
        "python": calls if len(biases.each) == 1 else f"evalue.multi_bias({calls})",
        "factors": biases.factors,
        "parameters": [
            {"name": row.argument, "phrase": wording.phrase(draft(), row), "meaning": row.meaning}
            for row in biases.rows
        ],
        "assumptions": biases.all_assumptions,
        "needsRareOutcome": biases.needs_rare_outcome,
        "pull": pull and pull._asdict(),
    }
