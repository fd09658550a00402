"""What several test files share."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from compat.cases import load, replay
from evalue import (
    EValueError,
    EValueWarning,
    confounding,
    misclassification,
    multi_bias,
    selection,
)
from evalue._bounds.biases import bias_set, read_biases

ROOT = Path(__file__).parent.parent
ALL_SETS = [replay(case["input"]) for case in load("multi_bias")]
HIV = multi_bias(confounding(), selection("general", "increased risk"))
SEVEN = multi_bias(confounding(), selection("general"), misclassification("outcome"))

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or limits")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def lifelines():
    """That package, which an environment with the newest pandas cannot have."""
    return pytest.importorskip("lifelines")


def raises(text):
    """Expects the package's error, with `text` in its message."""
    return pytest.raises(EValueError, match=re.escape(text))


def warns(text):
    return pytest.warns(EValueWarning, match=re.escape(text))


def python(program, *arguments, **environment):
    """What a program prints in a fresh interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program), *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=120,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def refusals_in_little_memory(folder, loaded, megabytes, **environment):
    """evalue_table's error for each file, with that much room left once `loaded` is imported."""
    program = f"""
        import resource, sys, evalue, {loaded}
        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + {megabytes} * 10**6,) * 2)
        for path in sys.argv[1:]:
            try:
                evalue.evalue_table(path, "RR")
            except evalue.EValueError as error:
                print(error)
    """
    return python(program, *sorted(folder.iterdir()), **environment).splitlines()


def plain_bound(biases, values):
    """The bound as Smith (2021) writes it, for any kind of number."""
    ordered = [values[name] for name in biases.parameters]
    bound = 1
    for a, b in zip(ordered[0 : 2 * biases.d : 2], ordered[1 : 2 * biases.d : 2], strict=True):
        bound = bound * (a * b / (a + b - 1))
    for single in ordered[2 * biases.d :]:
        bound = bound * single
    return bound


def at_strength(biases, strength):
    """Every parameter at one strength on the risk-ratio scale."""
    return {p: strength**2 if p.startswith("OR") else strength for p in biases.parameters}


def with_shares(biases, shares):
    return multi_bias(
        *(
            selection(*bias.options, participation=shares)
            if bias.kind == "selection"
            else bias_set(bias)
            for bias in read_biases(biases).each
        )
    )
