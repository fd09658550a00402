"""Random tables under nonsense headers give their true values or a refusal, never other numbers."""

import csv
import io
import os
import warnings

import numpy as np
from scipy import stats

from evalue import EValueError, EValueWarning, evalue_table

ALPHABETS = ["bcdfghjklmnpqrstvwxz", "бвгджзклмнпрст", "甲乙丙丁戊己庚辛", "aeilourp"]


def random_table(generator):
    """Its rows of text, and each estimate's (ratio, lower, upper) by row."""
    rows, digits = generator.integers(1, 9), generator.integers(2, 5)
    point_mark = generator.choice([".", ","], p=[0.75, 0.25])

    def word():
        return "".join(
            generator.choice(list(generator.choice(ALPHABETS)), generator.integers(3, 8))
        )

    def printed(values, decimals=digits):
        return [f"{value:.{decimals}f}".replace(".", point_mark) for value in values]

    truths, blocks, logs = [], [], generator.normal(0, 0.6, rows)
    for _ in range(generator.choice([1, 2], p=[0.8, 0.2])):
        logs, errors = logs + generator.normal(0, 0.1, rows), generator.uniform(0.05, 0.5, rows)
        # Some intervals are a little lopsided, as profile ones are.
        lean = generator.choice([0, 0.1], p=[0.8, 0.2]) * generator.random(rows)
        found = np.exp([logs, logs - (1.96 - lean) * errors, logs + (1.96 + lean) * errors])
        x, lo, hi = map(printed, found)
        truths.append(
            np.array([[float(c.replace(",", ".")) for c in one] for one in (x, lo, hi)]).T
        )
        between = generator.choice(["-", " – ", "; ", " to ", ", "])
        spans = [a + between + b for a, b in zip(lo, hi, strict=True)]
        joined = [f"{a} ({b})" for a, b in zip(x, spans, strict=True)]
        layouts = [[x, lo, hi], [lo, x, hi], [lo, hi, x], [x, hi, lo], [x, spans], [joined]]
        block = layouts[generator.integers(len(layouts))]
        others = [
            printed(2 * stats.norm.sf(np.abs(logs / errors)), 3),
            printed(errors),
            printed(logs),
            printed(logs / errors, 2),
            printed(generator.uniform(1, 99, rows), 1),
            printed(generator.integers(5, 900, rows), 0),
        ]
        for other in others:
            if generator.random() < 0.3:
                block.insert(generator.integers(len(block) + 1), other)
        blocks += block
    body = [[word(), *cells] for cells in zip(*blocks, strict=True)]
    width = len(blocks) + 1
    for extra in ([word()], [word(), "Ref"], [], [word(), *["-"] * (width - 1)]):
        if generator.random() < 0.25:
            body.insert(generator.integers(len(body) + 1), extra)
    titles = [[f"{word()} 2. {word()}"]] if generator.random() < 0.3 else []
    return [*titles, [word() for _ in range(width)], *body], truths


def saved(rows, generator):
    width = max(map(len, rows))
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    kind = generator.choice([",", ";", "\t", "markdown", "html", "latex"])
    if kind == "markdown":
        return "\n".join(
            ["|" + "|".join(row) + "|" for row in [padded[0], ["---"] * width, *padded[1:]]]
        )
    if kind == "html":
        return "<table>" + "".join("<tr><td>" + "<td>".join(row) for row in rows) + "</table>"
    if kind == "latex":
        return "\\begin{tabular}{l}" + "\\\\".join(map("&".join, rows)) + "\\end{tabular}"
    text = io.StringIO()
    csv.writer(text, delimiter=str(kind)).writerows(rows)
    return text.getvalue()


def test_true_values_or_a_refusal():
    read, count = 0, int(os.environ.get("RANDOM_TABLES", "600"))
    for seed in range(count):
        generator = np.random.default_rng(seed)
        rows, truths = random_table(generator)
        text = saved(rows, generator)
        try:
            with warnings.catch_warnings(action="ignore", category=EValueWarning):
                found = evalue_table(io.StringIO(text), "RR", all_estimates=len(truths) > 1)
        except EValueError:
            continue
        if found.attrs["invalid"]:
            continue
        ratios = found.iloc[:, -6:-3].dropna(how="all").to_numpy()
        assert ratios.tolist() == np.concatenate(truths).tolist(), f"{seed}\n{text}"
        read += 1
    assert read > 0.85 * count
