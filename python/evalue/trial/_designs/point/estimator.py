"""The three estimators, and each person's influence on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ...._base.inputs import Floats, Indices
from ..._fitting.fits import Fit
from ..._fitting.pooled import Hazards, Vocabulary, refitted
from ..._fitting.resampling import Sample
from ..._language.expr import TIME, Expr, given, lag, name, parameter, timed, where
from ..._language.program import Portable, Program, compiled
from ..._language.terms import Design
from .models import STRATEGIES

# The program's inputs that are no covariates.
_TARGET, _WEIGHT, _TREATED, _LENGTH, _OUTCOME = _OWN = [f"\0{i}" for i in range(5)]


@dataclass
class Outcome(Portable):
    """The outcome's model, and a program that gives each person's share of the estimate."""

    model: Fit | Hazards
    program: Program
    covariates: list[Floats]

    @cached_property
    def core(self) -> _core.Pooled:
        assert isinstance(self.model, Hazards)
        panel = self.model.panel
        return self.model.start(panel.core.counted(np.ones(panel.people)))

    def coefficients(self, counts: Floats | None) -> list[float]:
        if isinstance(self.model, Fit):
            return self.model.fitted(counts)[0][: len(self.model.names)]
        return refitted(
            self.core, None if counts is None else self.model.panel.core.counted(counts)
        )


def outcome(terms: Design, model: Fit | Hazards, words: Vocabulary, augmented: bool) -> Outcome:
    """A run's parameters are the treatment, the coefficients, and 1 / G for each period."""
    hazard = terms.predictor(1)
    if not (isinstance(model, Fit) and model.family == "linear"):
        hazard = Expr("expit", hazard)
    risk, correction = name("\0risk"), name("\0correction")
    followed = given(_TREATED).equals(parameter(0)) & Expr("<", TIME, given(_LENGTH))
    residual = where(given(_LENGTH).equals(TIME + 1), given(_OUTCOME), 0) - hazard
    weighted = given(_WEIGHT) * residual * timed(1 + len(terms.names))
    own = {
        risk.value: lag(risk) + (1 - lag(risk)) * hazard,
        # Multiplying by each later 1 - h makes the ratio S(t) / S(k).
        correction.value: lag(correction) * (1 - hazard) + where(followed, weighted, 0),
    }
    share, inputs = given(_TARGET) * risk, list(_OWN)
    program = compiled(
        [share + correction if augmented else share],
        lambda key: own.get(key) or words.in_arm(key),
        inputs,
    )
    return Outcome(model, program, [words.baseline(key, None) for key in inputs[len(_OWN) :]])


class Weights(NamedTuple):
    # The probability of each person's own treatment, and their weight before any cap and after.
    chances: Floats
    uncapped: Floats
    values: Floats


@dataclass
class Estimator(Portable):
    people: int
    treated: Floats
    y: Floats
    lengths: NDArray[np.uint32]
    periods: int
    among_treated: bool
    truncate: float | None
    propensity: Fit | None
    outcome: Outcome | None

    @cached_property
    def target(self) -> Floats:
        """1 for the people whose mean is wanted."""
        return self.treated if self.among_treated else np.ones(self.people)

    @cached_property
    def _cells(self) -> Indices:
        """Each person's arm and last period, where one past the periods stands for any later."""
        lengths = np.minimum(self.lengths, self.periods + 1).astype(np.intp)
        return self.treated.astype(np.intp) * (self.periods + 1) + lengths - 1

    def weights(self, counts: Floats | None) -> Weights:
        if self.propensity is None:
            return Weights(*[np.ones(self.people)] * 3)
        chances = self.propensity.fitted(counts, chances=True)[1]
        with np.errstate(divide="ignore"):
            found = (
                np.where(self.treated, 1, (1 - chances) / chances)
                if self.among_treated
                else 1 / chances
            )
        if counts is not None:
            # Someone who is not in a resample may have no chance under its fit.
            found[counts == 0] = 0
        if self.truncate is None:
            return Weights(chances, found, found)
        pooled = found if counts is None else np.repeat(found, counts.astype(np.intp))
        return Weights(chances, found, np.minimum(found, np.quantile(pooled, self.truncate)))

    def _at_risk(self, weights: Floats) -> tuple[Floats, Floats]:
        """By arm and period, the sums of the weights of all who have a row, and of the events."""
        ending, events = (
            np.bincount(self._cells, own, 2 * (self.periods + 1)).reshape(2, -1)
            for own in (weights, weights * self.y)
        )
        return ending[:, ::-1].cumsum(axis=1)[:, :0:-1], np.asarray(events[:, :-1], np.float64)

    def _uncensored(self, counts: Floats) -> Floats:
        """1 / G, by arm and period: G is the chance that an event-free person's rows go on."""
        found = np.ones((2, self.periods))
        if self.periods > 1:
            at_risk, events = self._at_risk(counts)
            with np.errstate(all="ignore"):
                found[:, 1:] = np.cumprod((at_risk - events)[:, :-1] / at_risk[:, 1:], axis=1)
        return found

    def estimate(self, sample: Sample) -> Floats:
        counts, weights = sample.of(self.people), self.weights(sample.counts).values
        if self.outcome is None:
            at_risk, events = self._at_risk(weights * counts)
            with np.errstate(invalid="ignore"):
                hazards = events / at_risk
            hazards[:, 1:] *= np.cumprod(1 - hazards[:, :-1], axis=1)
            return np.cumsum(hazards, axis=1)
        coefficients = self.outcome.coefficients(sample.counts)
        runs = [
            (self.outcome.program, [value, *coefficients, *own], self.periods)
            for value, own in zip(STRATEGIES, self._uncensored(counts).tolist(), strict=True)
        ]
        columns = [self.target, weights, self.treated, self.lengths.astype(np.float64), self.y]
        people = counts.nonzero()[0]
        found = sample.simulate(runs, columns + self.outcome.covariates, people, counts[people])
        with np.errstate(invalid="ignore"):
            means: Floats = np.array(found)[..., 0] * (self.people / (counts * self.target).sum())
        return means

    def influences(self, value: int, estimate: float, columns: list[Floats]) -> Floats:
        """On one arm's estimate, with one period, from the stacked estimating equations.

        `columns` are the outcome model's, if everyone had that `value` of the treatment.
        """
        chances, uncapped, weights = self.weights(None)
        in_arm = self.treated == value
        own = weights * in_arm
        if self.outcome is None:
            total, residuals = own.sum(), self.y - estimate
            found: Floats = own * residuals
        else:
            model = self.outcome.model
            assert isinstance(model, Fit)
            pairs = zip(columns, self.outcome.coefficients(None), strict=True)
            means = sum((column * beta for column, beta in pairs), np.zeros(self.people))
            slopes = np.ones(self.people)
            if model.family != "linear":
                means = np.exp(-np.logaddexp(0, -means))
                slopes = means * (1 - means)
            if self.propensity is None:
                own = np.zeros(self.people)
            total, residuals = self.target.sum(), self.y - means
            found = self.target * (means - estimate) + own * residuals
            found += _through(model, columns, (self.target - own) * slopes)
        if self.propensity is not None:
            # Each weight's slope in the logit of treatment. A capped one has none.
            if self.among_treated:
                slopes = uncapped * (1 - value)
            else:
                slopes = (1 - chances) / chances * (1 - 2 * value)
            moved = slopes * (weights == uncapped) * in_arm * residuals
            found += _through(self.propensity, self.propensity.columns, moved)
        found /= total
        return found


def _through(fit: Fit, columns: list[Floats], slopes: Floats) -> Floats:
    """Each person's influence, through a fit, on a sum with these slopes in its predictors."""
    return fit.core.influences([float((column * slopes).sum()) for column in columns])
