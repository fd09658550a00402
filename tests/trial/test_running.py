"""One seed gives one result on any threads, instructions or executor; and Ctrl-C is obeyed."""

import pickle

import pandas as pd
import pytest
from distributed import Client, LocalCluster

from evalue import trial
from evalue.datasets import prostate
from tests.support import ROOT, posix_only, python, raises
from tests.trial.prostate import MODELS, cohort, strategies

CALL = cohort(prostate(700, 8, 1)), MODELS, strategies((0.4, 1.2))
START = """
    from tests.trial.prostate import *
    from evalue.datasets import prostate
    call = cohort(prostate(700, 8, 1)), MODELS, strategies((0.4, 1.2))
"""


@pytest.fixture(scope="module")
def executor():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(processes=True, dashboard_address=None, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (trial.g_formula, {}),
        (trial.clone_censor_weight, {"truncate": 0.99}),
        (trial.clone_censor_weight, {"outcome_model": "month * strategy + age"}),
    ],
)
def test_threads_and_workers_agree(method, options, threads, executor):
    def table(**more):
        found = method(*pickle.loads(pickle.dumps(CALL)), bootstrap=25, seed=3, **options, **more)
        return pickle.loads(pickle.dumps(found)).to_frame()

    threads(1)
    alone = table()
    threads(3)
    for other in (table(), table(executor=executor)):
        pd.testing.assert_frame_equal(other, alone, check_exact=True)
    assert (alone.lower < alone.upper).all()
    with raises("client.get_executor()"):
        table(executor=4)


def test_instruction_sets_agree():
    program = (
        START
        + """
    for found in (
        trial.g_formula(*call, bootstrap=3, seed=1),
        trial.clone_censor_weight(*call, outcome_model="month + age", bootstrap=3, seed=1),
    ):
        print(found.to_frame().to_numpy().tolist())
    """
    )
    assert python(program, PYTHONPATH=str(ROOT)) == python(
        program, PYTHONPATH=str(ROOT), EVALUE_SIMD="baseline"
    )


@posix_only
@pytest.mark.parametrize("work", ["bootstrap=200_000", "paths=20_000_000, periods=8"])
def test_ctrl_c(work):
    program = (
        START
        + f"""
    import os, signal, threading, time
    trial.g_formula(*call)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.monotonic()
    try:
        trial.g_formula(*call[:2], strategies(range(30)), {work})
    except KeyboardInterrupt:
        print(time.monotonic() - start < 8)
    """
    )
    assert python(program, PYTHONPATH=str(ROOT)) == "True"
