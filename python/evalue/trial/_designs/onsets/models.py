"""The models of `time_zero_risks`: of the hazard, and of each event's cause."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from .... import _core
from ...._base.errors import EValueError, listing
from ...._base.inputs import Floats, Mask
from ...._regression.bases import Fitted
from ..._fitting.fits import Fit
from ..._fitting.pooled import Hazards, Vocabulary, hazards
from ..._fitting.resampling import Sample
from ..._language.expr import TIME, Expr, given, name
from ..._language.program import compiled, evaluate
from ..._language.scope import Levels, Scope
from ..._language.syntax import about
from ..._language.terms import Design, design, read_formula
from .entries import Entries, People
from .risks import ANY

# A run's first parameters: the group's code, time zero, and the time from the onset to that.
SETTINGS = ("group", "time_zero", "time_zero - onset")
# Terms cancel if their sum is this small beside their sizes. A true alias leaves about 1e-14, and a
# raw square of five calendar years, which the fit cannot tell from one, 1e-7.
_CANCELLED = 1e-10


class Models:
    """Builds each model over the entries, and keeps notes of the terms that it drops."""

    def __init__(self, people: People, entries: Entries) -> None:
        self.people, self.entries = people, entries
        self.notes: list[str] = []
        labels = tuple(map(str, entries.groups))
        special = {**dict.fromkeys(("time", "time_zero", "elapsed")), "group": Levels(labels, True)}
        self.scope = Scope(people.data, {}, special)
        self.codes = [self.scope.code(label) for label in labels]
        arms = [(self.codes[arm.group], arm.time_zero, arm.waited) for arm in entries.arms]
        settings = dict(zip(SETTINGS, np.array(arms, float).T.copy(), strict=True))
        meanings = {"elapsed": name(SETTINGS[2]) + TIME, "time": name("time_zero") + TIME}
        self.words = Vocabulary(self.scope, settings, meanings.get, self._baseline)

    def _baseline(self, key: str, members: Mask) -> Floats:
        self.people.refuse(np.isnan(self.scope.values(key)) & members, f"{key!r} is missing")
        return self.scope.values(key)

    def of_targets(self, keys: list[str]) -> list[Floats]:
        """Columns, checked for the people whose risks are predicted."""
        targets = np.zeros(len(self.people.end), bool)
        for members, _, _ in self.entries.panel.arms[: len(self.entries.starts)]:
            targets[members] = True
        return [self._baseline(key, targets) for key in keys]

    def _cancels(self, terms: Design, recipe: list[float], size: float) -> bool:
        """Whether the predictor with these coefficients is 0 wherever a risk is predicted."""
        inputs: list[str] = []
        predictor = Expr("abs", terms.predictor(len(SETTINGS)))
        program, entries = compiled([predictor], self.words.in_arm, inputs), self.entries
        columns = self.of_targets(inputs)
        for start, (members, _, _) in zip(entries.starts, entries.panel.arms, strict=False):
            periods = entries.horizon - start
            runs = [(program, [code, start, 0, *recipe], periods) for code in self.codes]
            chosen = members if columns else members[:1]
            means = Sample(0).simulate(runs, columns, chosen, np.ones(len(chosen)))
            if (np.array(means) > _CANCELLED * size).any():
                return False
        return True

    def _kept(self, label: str, terms: Design, products: Floats) -> list[int]:
        """The columns that stay, as the rest are determined by them."""
        sizes = np.sqrt(products.reshape(len(terms.names), -1).diagonal())
        aliases = dict(_core.aliases(products.ravel()))
        for column, recipe in aliases.items():
            if not self._cancels(terms, recipe, float(np.abs(recipe) @ sizes)):
                raise EValueError(
                    f"{terms.names[column]} is constant or collinear with other terms, and the "
                    "risks would depend on which was dropped; remove one, or centre a power"
                )
        if aliases:
            self.notes.append(
                f"Dropped {listing(terms.names[j] for j in aliases)} from {label}, as the other "
                "terms determine the same risks."
            )
        return [j for j in range(len(terms.names)) if j not in aliases]

    def hazard(self, text: str) -> tuple[Design, Hazards]:
        panel = self.entries.panel
        with about(label := f"the model {text!r:.200}"):
            formula = read_formula(text, with_outcome=False)
            terms, model = hazards(label, formula, panel, self.words)
            products = model.products(panel.core.counted(np.ones(panel.people)))
            kept = self._kept("the model", terms, products)
        return terms.only(kept), model.only(kept)

    def causes(self, cause: str, text: str) -> tuple[list[Hashable], Design | None, Fit | None]:
        """The kinds of event and, if there are several, their model among the entries' events."""
        people, (rows, arms) = self.people, self.entries.event_rows()
        needed = np.bincount(rows, minlength=len(people.end)) > 0
        places, labels = people.categories(cause, "cause", needed)
        if ANY in labels:
            raise EValueError(f"a cause is called {ANY!r}, which stands for the whole; rename it")
        if len(labels) < 2:
            return labels, None, None
        own = {key: values[arms] for key, values in self.words.settings.items()}
        own["time"] = people.end[rows]
        own["elapsed"] = own["time"] - own["time_zero"] + own[SETTINGS[2]]

        def read(key: str) -> Floats:
            return own[key] if key in own else self._baseline(key, needed)[rows]

        def values(expr: Expr, what: str = "a spline's or a category's value") -> Floats:
            (found,) = evaluate([expr], given, read, np.arange(len(rows) + 1))
            if not np.isfinite(found).all():
                raise EValueError(f"{what} is not finite for some events")
            return found

        with about(label := f"the cause_model {text!r:.200}"):
            self.words.check(formula := read_formula(text, with_outcome=False))
            try:
                terms = design(formula, self.scope, lambda expr: Fitted(values(expr)))
            except EValueError as error:
                raise EValueError(f"{error}, which are those of the events") from None
            matrix = np.array(list(map(values, terms.columns, terms.names)))
            kept = self._kept("the cause_model", terms, matrix @ matrix.T / len(rows))
        terms, levels = terms.only(kept), {str(kind): float(i) for i, kind in enumerate(labels)}
        source, response = (f"{cause} ~ {text}", None), places[rows].astype(np.float64)
        columns = list(matrix[kept])
        fit = Fit(label, source, "multinomial", levels, terms.names, columns, response, rows)
        return labels, terms, fit
