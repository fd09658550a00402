"""The E-value of each effect measure, and the other elementwise calls, beside plain NumPy."""

import warnings

import numpy as np
from scipy.special import ndtri
from timing import race, worst

import evalue
from evalue import HR, MD, OLS, OR, RD, RR, evalues, qba

SIZE, Z = 4_000_000, ndtri(0.975)


def strength(ratio):
    y = np.maximum(ratio, 1 / ratio)
    return y + np.sqrt(y * (y - 1))


def plain(x, lo, hi, convert=lambda x: x, null=1):
    """Only the limit on the side of the null is converted."""
    near = np.where(x > null, np.maximum(lo, null), np.minimum(hi, null))
    return strength(convert(x)), strength(convert(near))


def from_error(x, half, convert):
    return strength(convert(x)), strength(convert(np.sign(x) * np.maximum(np.abs(x) - half, 0)))


def common_hazard(x):
    root = np.sqrt(x)
    return (1 - np.exp2(-root)) / (1 - np.exp2(-1 / root))


def both(result):
    return result.point, result.ci


def agree(ours, theirs):
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-7)
    return ours, theirs


def neighbours(size):
    generator = np.random.default_rng(2)
    b, se = generator.normal(0, 0.5, size), generator.uniform(0.05, 0.4, size)
    x, lo, hi = np.exp(b), np.exp(b - Z * se), np.exp(b + Z * se)
    p, rare = generator.uniform(0.3, 0.6, size), generator.random(size) < 0.5
    (u, v), counts = generator.uniform(1, 4, (2, size)), generator.uniform(20, 900, (4, size))
    d, e, confounding = b / 12, se / 12, evalue.confounding()

    def adjusted():
        bound = u * v / (u + v - 1)
        move = np.where(x < 1, bound, 1 / bound)
        return x * move, lo * move, hi * move

    def tipping():
        y = np.maximum(x, 1 / x)
        return np.where(u > y, y * (u - 1) / (u - y), np.inf)

    def two_by_two():
        n11, n10, n01, n00 = counts
        n1, n0 = n11 + n10, n01 + n00
        ratio, spread = (
            n11 * n0 / (n01 * n1),
            np.exp(Z * np.sqrt(1 / n11 - 1 / n1 + 1 / n01 - 1 / n0)),
        )
        return ratio, ratio / spread, ratio * spread

    def divided(factor):
        return x / factor, lo / factor, hi / factor

    def limits(found):
        return found.point, found.lower, found.upper

    def published(step):
        return limits(qba.adjust_estimate(RR(x), step, lo=lo, hi=hi))

    def each(measure, *limits, **more):
        return lambda: both(evalue.evalue(measure(), *limits, **more))

    def misclassified():
        positive = np.maximum(p / 0.7, (p / 3) / 0.1)
        return np.maximum(positive / np.minimum((1 - p) / 0.3, (1 - p / 3) / 0.9), 1)

    def from_counts(n11, n10, n01, n00):
        """The limit's bias factor is found by bisection."""
        (n1, n0), (low, high) = (n11 + n10, n01 + n00), np.ones((2, len(n11))) * [[1], [100]]
        p1, p0 = n11 / n1, n01 / n0
        v1, v0, share = p1 * (1 - p1) / n1, p0 * (1 - p0) / n0, n1 / (n1 + n0)
        for _ in range(45):
            bias = (low + high) / 2
            gap, scale = p1 - p0 * bias, share + (1 - share) / bias
            of_share = (gap * (1 - 1 / bias)) ** 2 * share * (1 - share) / (n1 + n0)
            above = gap * scale > Z * np.sqrt((v1 + bias**2 * v0) * scale**2 + of_share)
            low, high = np.where(above, bias, low), np.where(above, high, bias)
        return strength(p1 / p0), strength(low)

    few = counts[:, : size // 100] + [[1000], [0], [0], [1000]]
    shares = np.array([[0.3, 0.2], [0.2, 0.1]])
    ratios = np.c_[u, v]
    return {
        "common OR": (each(lambda: OR(x, False), lo, hi), lambda: plain(x, lo, hi, np.sqrt)),
        "OR, rare by row": (
            each(lambda: OR(x, rare), lo, hi),
            lambda: plain(x, lo, hi, lambda x: np.where(rare, x, np.sqrt(x))),
        ),
        "OR, baseline": (
            each(lambda: OR(x, baseline=p), lo, hi),
            lambda: plain(x, lo, hi, lambda x: x / (1 - p + p * x)),
        ),
        "HR, baseline": (
            each(lambda: HR(x, baseline=p), lo, hi),
            lambda: plain(x, lo, hi, lambda x: (1 - (1 - p) ** x) / p),
        ),
        "log HR, se": (
            each(lambda: HR(b, False, log=True), se=se),
            lambda: from_error(b, Z * se, lambda b: common_hazard(np.exp(b))),
        ),
        "RD": (each(lambda: RD(d, p), se=e), lambda: from_error(d, Z * e, lambda d: 1 + d / p)),
        "MD": (each(lambda: MD(b), se=se), lambda: from_error(0.91 * b, 1.78 * se, np.exp)),
        "OLS": (
            each(lambda: OLS(b, u), se=se),
            lambda: from_error(0.91 * b / u, 1.78 * se / u, np.exp),
        ),
        "threshold": (lambda: evalue.threshold(x), lambda: strength(x)),
        "toRR of an HR": (lambda: evalue.toRR(HR(x, False)).est, lambda: common_hazard(x)),
        "toRR of an OR": (lambda: evalue.toRR(OR(x, False)).est, lambda: np.sqrt(x)),
        "toRR of an MD": (lambda: evalue.toRR(MD(b)).est, lambda: np.exp(0.91 * b)),
        "toMD": (lambda: evalue.toMD(OLS(b, u)).est, lambda: b / u),
        "multi_adjust": (
            lambda: limits(evalue.multi_adjust(confounding, RR(x), lo, hi, RRAUc=u, RRUcY=v)),
            adjusted,
        ),
        "tipping_point": (lambda: evalue.tipping_point(confounding, RR(x), RRAUc=u), tipping),
        "twoXtwoRR": (lambda: limits(evalue.twoXtwoRR(*counts)), two_by_two),
        "evalues.RD": (lambda: both(evalues.RD(*few)), lambda: from_counts(*few)),
        "misclassification_ratio": (
            lambda: evalue.misclassification_ratio(
                "exposure", sensitivity=(p, 0.7), false_positive=(p / 3, 0.1)
            ),
            misclassified,
        ),
        "adjust_estimate, binary": (
            lambda: published(qba.Confounding((p, 0.2), risk_ratio=u)),
            lambda: divided((1 + p * (u - 1)) / (1 + 0.2 * (u - 1))),
        ),
        "adjust_estimate, categorical": (
            lambda: published(qba.CategoricalConfounding(tuple(shares), risk_ratio=ratios)),
            lambda: divided(np.divide(*(1 + shares @ (ratios - 1).T))),
        ),
        "adjust_estimate, continuous": (
            lambda: published(qba.ContinuousConfounding(b, risk_ratio=u)),
            lambda: divided(u**b),
        ),
    }


def ratios():
    generator = np.random.default_rng(1)
    b, se = generator.normal(0, 0.5, SIZE), generator.uniform(0.05, 0.4, SIZE)
    x, lo, hi = np.exp(b), np.exp(b - Z * se), np.exp(b + Z * se)
    calls = agree(lambda: both(evalues.RR(x, lo, hi)), lambda: plain(x, lo, hi))
    yield race("`evalues.RR(x, lo, hi)`, 4 million", "NumPy", *calls, 6)
    calls = agree(
        lambda: both(evalues.HR(x, lo, hi, rare=False)), lambda: plain(x, lo, hi, common_hazard)
    )
    yield race("`evalues.HR(x, lo, hi, rare=False)`, 4 million", "NumPy", *calls, 6)
    calls = agree(
        lambda: both(evalue.evalue(OR(b, rare=True, log=True), se=se)),
        lambda: from_error(b, Z * se, np.exp),
    )
    yield race("`evalue(OR(b, rare=True, log=True), se=se)`, 4 million", "NumPy", *calls, 5)


def others():
    warnings.filterwarnings("ignore", "MD takes")
    pairs = {name: agree(*calls) for name, calls in neighbours(SIZE).items()}
    yield worst("other elementwise calls", "NumPy", pairs, 2.5)


CASES = ratios, others
