"""What several checks share."""

import contextlib
import io
import warnings
from urllib.parse import urlencode

import pytest

from evalue._bounds.biases import read_biases


def link(part, *pairs, **values):
    given = [(name, value) for name, value in values.items() if value is not None]
    return "#" + urlencode([("v", 1), ("part", part), *pairs, *given])


def bias_inputs(biases):
    """As pairs for a link, from the calls that declare the biases."""
    pairs = []
    for bias in read_biases(biases).each:
        options = set(bias.options)
        pairs.append(("bias", bias.kind))
        pairs += [("population", one) for one in options & {"general", "selected"}]
        pairs += [("direct", "yes") for _ in options & {"S = U"}]
        pairs += [("risk", one.split()[0]) for one in options if one.endswith("risk")]
        pairs += zip(("share1", "share0"), bias.participation or (), strict=False)
        for one in options & {"outcome", "exposure"}:
            pairs.append(("misclassified", "rare-exposure" if "rare_exposure" in options else one))
    return pairs


@contextlib.contextmanager
def warned():
    """The package's warnings, as the page words them."""
    said = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield said
    texts = dict.fromkeys(str(one.message) for one in caught)
    said += [f"{text[0].upper()}{text[1:]}." for text in texts]


def printed_by(code):
    with warned(), contextlib.redirect_stdout(io.StringIO()) as out:
        exec(code, {})
    return out.getvalue().splitlines()


def same(value):
    """Only a power or a logarithm can differ from the package's, and only in its last bit."""
    return pytest.approx(value, rel=1e-12, nan_ok=True)


def is_empty(shown):
    numbers = [value for value in shown.values() if isinstance(value, float)]
    texts = [shown["report"], shown["python"], shown["warnings"], shown["pictures"]]
    return not any(texts) and all(value != value for value in numbers)
