"""Three designs in vectorised NumPy, for records sorted by id and t. Benchmarks time them too."""

import numpy as np
from scipy.special import expit


def newton(y, x, weights=1.0, start=None):
    """Plain Newton steps, which are several times faster than statsmodels."""
    beta = np.zeros(x.shape[1]) if start is None else start.copy()
    while True:
        p = expit(x @ beta)
        information = x.T @ (x * (weights * p * (1 - p))[:, None])
        beta += (step := np.linalg.solve(information, x.T @ (weights * (y - p))))
        if np.abs(step).max() < 1e-7:
            return beta


def own_chances(y, x, rows):
    """Of each row's value, from a fit on these rows; 1 on the others."""
    found = np.ones(len(y))
    found[rows] = np.abs(1 - y[rows] - expit(x[rows] @ newton(y[rows], x[rows])))
    return found


def augmented(a, y, of_treatment, of_outcome, starts=(None, None)):
    """The two risks, and the two fits. `of_outcome` are the designs if untreated and if treated."""
    alpha = newton(a, of_treatment, start=starts[0])
    beta = newton(y, np.where(a[:, None], *of_outcome[::-1]), start=starts[1])
    e, (m0, m1) = expit(of_treatment @ alpha), (expit(x @ beta) for x in of_outcome)
    risks = np.mean(m0 + (1 - a) / (1 - e) * (y - m0)), np.mean(m1 + a / e * (y - m1))
    return risks, (alpha, beta)


class Records:
    def __init__(self, df, covariates):
        self.t, self.a, self.lost, self.y = (df[key].to_numpy() for key in ("t", "a", "lost", "y"))
        self.other = df.other.to_numpy() if "other" in df else np.zeros(len(df), int)
        self.person = np.cumsum(self.t == 0) - 1
        self.left = np.bincount(self.person)[self.person] - self.t
        self.x = np.c_[np.ones(len(df)), df[covariates]]
        self.before = np.where(self.t > 0, np.roll(self.a, 1), 0)

    def chances(self, rows):
        """Of the treatment, given the covariates and its lag; and of loss, given the covariates."""
        treatment = own_chances(self.a, np.c_[self.x, self.before], rows)
        return treatment, own_chances(self.lost, self.x, rows)


def running(values, firsts, owners):
    """Cumulative sums that start again at each of `firsts`."""
    sums = np.cumsum(values)
    return sums - (sums - values)[firsts][owners]


def sequential(df, covariates, periods, truncate=None):
    """Per protocol, among the never treated, with strategy + elapsed + time_zero + covariates.

    Gives the risks by strategy and time, and each person's influence on them.
    """
    r = Records(df, covariates)
    entries = np.flatnonzero(running(r.before, r.t == 0, r.person) == 0)
    changes = np.flatnonzero(np.r_[np.diff(r.a) != 0, True]) + 1
    same = changes[np.searchsorted(changes, entries, "right")] - entries
    lengths = np.minimum(np.minimum(r.left[entries], periods), same + 1)
    owner, firsts = np.repeat(np.arange(len(entries)), lengths), np.cumsum(lengths) - lengths
    elapsed = np.arange(len(owner)) - firsts[owner]
    rows = entries[owner] + elapsed
    treatment, loss = r.chances(np.bincount(rows, minlength=len(df)) > 0)
    logs = np.log(loss)[rows] + np.log(treatment)[rows] * (elapsed > 0)
    kept = (r.lost[rows] == 0) & (elapsed < same[owner])
    w = np.exp(-running(logs, firsts, owner))[kept]
    w = np.minimum(w, np.quantile(w, truncate)) if truncate else w
    owner, rows, people = owner[kept], rows[kept], r.person[-1] + 1
    fixed = np.c_[r.a, np.zeros(len(df)), r.t, r.x][entries]
    x = fixed[owner]
    x[:, 1] = elapsed[kept]
    fits = [(r.y[rows], w * (1 - r.other[rows]))] + [(r.other[rows], w)] * int(r.other.any())
    betas, shifts = [], []
    for y, weights in fits:
        betas.append(newton(y, x, weights))
        p, person = expit(x @ betas[-1]), r.person[rows]
        scores = [np.bincount(person, one, people) for one in x.T * (weights * (y - p))]
        shifts.append(np.linalg.solve(x.T @ (x * (weights * p * (1 - p))[:, None]), scores))
    risks, influences = np.zeros((2, periods)), np.zeros((2, periods, people))
    for value in (0, 1):
        free, own, spent = np.ones(len(entries)), 0, np.zeros((len(fits), *fixed.shape))
        gradients = np.zeros((len(fits), fixed.shape[1]))
        for t in range(periods):
            fixed[:, :2] = value, t
            h, *others = (expit(fixed @ beta) for beta in betas)
            for d in others:
                free, spent[1] = free * (1 - d), spent[1] + d[:, None] * fixed
            chance = free * h
            gradients -= chance @ spent / len(entries)
            gradients[0] += (chance * (1 - h)) @ fixed / len(entries)
            spent[0] += h[:, None] * fixed
            free, own = free - chance, own + chance
            risks[value, t] = own.mean()
            spread = np.bincount(r.person[entries], own - own.mean(), people) / len(entries)
            influences[value, t] = spread + sum(map(np.matmul, gradients, shifts))
    return risks, influences


def targeted(df, covariates, rules, periods, truncate=None):
    """With a + covariates. Each rule is every row's probability of treatment. As `sequential`."""
    r = Records(df, covariates)
    treatment, loss = r.chances(np.ones(len(df), bool))
    weights = []
    for rule in rules:
        factors = np.abs(1 - r.a - rule) / treatment * (1 - r.lost) / loss
        follows = running(factors == 0, r.t == 0, r.person) == 0
        logs = np.log(np.where(follows, factors, 1))
        weights.append(np.exp(running(logs, r.t == 0, r.person)) * follows)
    weights = np.array(weights)
    if truncate:
        weights = np.minimum(weights, np.quantile(weights[weights > 0], truncate))
    people, at = r.person[-1] + 1, [np.flatnonzero(r.t == k) for k in range(periods)]
    designs = [np.c_[r.x[rows], r.a[rows]] for rows in at]
    free, goes_on = (r.lost + r.other + r.y) == 0, r.left > 1
    staying = [goes_on[rows][free[rows]].mean() for rows in at]
    risks, influences = np.zeros((len(rules), periods)), np.zeros((len(rules), periods, people))
    for s, t in np.ndindex(risks.shape):
        values = np.zeros(people)
        for k in range(t, -1, -1):
            rows, x = at[k], designs[k]
            person, u = r.person[rows], 1.0 - r.lost[rows]
            z = r.y[rows] + free[rows] * values[person]
            if k < t:
                u = np.where(free[rows], goes_on[rows] / staying[k], u)
            beta, h = newton(z, x, u), u * weights[s, rows] / np.prod(staying[:k])
            logit, shift, step = x @ beta, 0, 1
            while abs(step) > 1e-9:
                q = expit(logit + shift)
                shift += (step := h @ (z - q) / (h @ (q * (1 - q))))
            influences[s, t, person] += h * (z - q)
            untreated, rule = logit + shift - beta[-1] * r.a[rows], rules[s][rows]
            values[person] = (1 - rule) * expit(untreated) + rule * expit(untreated + beta[-1])
        risks[s, t] = values.mean()
        influences[s, t] = (influences[s, t] + values - values.mean()) / people
    return risks, influences
