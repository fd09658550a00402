"""Threads, instruction sets, fork, the GIL and Ctrl-C."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evalue
from evalue import RR, multi_evalue
from tests.support import SEVEN, posix_only, python, raises

DIGEST = """
    import runpy, evalue
    print(evalue._core.SIMD, evalue.get_threads())
    runpy.run_module("tests.digest", run_name="__main__")
"""


@pytest.mark.native
def test_threads_and_instruction_sets_give_the_same_bits(monkeypatch, pytestconfig):
    monkeypatch.chdir(pytestconfig.rootpath)
    portable = python(DIGEST, EVALUE_SIMD="baseline", EVALUE_NUM_THREADS="1").split()
    tuned = python(DIGEST, EVALUE_SIMD="", EVALUE_NUM_THREADS="3").split()
    assert portable[:2] == ["baseline", "1"]
    assert tuned[1:] == ["3", *portable[2:]]
    capped = python(DIGEST, EVALUE_SIMD="avx2", EVALUE_NUM_THREADS="2").split()
    assert capped == [tuned[0].replace("avx512", "avx2"), "2", *portable[2:]]


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", True, 10**6])
def test_bad_thread_counts(count):
    with raises("the number of threads must be"):
        evalue.set_threads(count)


def test_a_bad_thread_setting_warns_and_is_ignored():
    program = """
        import warnings
        with warnings.catch_warnings(record=True) as caught:
            import evalue
        print(caught[0].message)
    """
    assert "ignoring EVALUE_NUM_THREADS='many'" in python(program, EVALUE_NUM_THREADS="many")


@posix_only
def test_threads_survive_fork():
    program = """
        import multiprocessing, numpy as np, evalue
        def work(y):
            return float(evalue.threshold(np.full(1_000_000, y))[-1])
        work(2.0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(work, [1.125, 1.8]).get(60))
    """
    assert python(program, EVALUE_NUM_THREADS="2") == "[1.5, 3.0]"


def test_calls_from_several_python_threads_agree():
    y = np.linspace(1, 20, 300_000)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(evalue.threshold, [y] * 8))
    np.testing.assert_allclose(results, [y + np.sqrt(y * (y - 1))] * 8, rtol=1e-15)


def test_the_gil_is_released(threads):
    threads(1)
    y, ticks, stop = np.full(200_000, 9.0), [], threading.Event()

    def tick():
        while not stop.wait(0.001):
            ticks.append(time.perf_counter())

    ticker = threading.Thread(target=tick)
    ticker.start()
    start = time.perf_counter()
    multi_evalue(SEVEN, RR(y), solver="uniroot")
    third = (time.perf_counter() - start) / 3
    stop.set()
    ticker.join()
    assert any(start + third < moment < start + 2 * third for moment in ticks)


@posix_only
@pytest.mark.parametrize(
    "work",
    [
        "multi_evalue(selection(), RR(y), solver='uniroot')",
        "sweep(selection(), **dict.fromkeys(selection().parameters, x[:2000])).histogram(9999)",
        "sweep(confounding(), RRAUc=x, RRUcY=x).mean()",
        "simulate(confounding(), RR(2), draws=10**7, RRAUc=pair[0], RRUcY=pair[1])",
    ],
)
@pytest.mark.native
def test_ctrl_c_stops_long_work(work):
    # Left alone, each call takes several times as long as the child allows it.
    program = f"""
        import os, signal, threading, numpy as np
        from evalue import *
        signal.signal(signal.SIGINT, signal.default_int_handler)
        y, x = np.full(5_000_000, 1e70), np.linspace(1, 3, 200_000)
        # No polynomial fits the quantiles of this shape, so each draw is solved for.
        pair = dist.correlated(*[dist.beta(1e-3, 1e-3, 1, 2)] * 2, 0.5)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        signal.alarm(4)
        try:
            {work}
        except KeyboardInterrupt:
            print("stopped", threshold(np.full(100_000, 1.8))[-1])
    """
    assert python(program, EVALUE_NUM_THREADS="2") == "stopped 3.0"


def test_importing_and_computing_leave_heavy_packages_alone():
    program = """
        import sys, evalue
        print(evalue.evalue(evalue.RR(2), 1.5), evalue.threshold([2, 3]), file=sys.stderr)
        print(sorted({"pandas", "matplotlib", "scipy", "tqdm", "pyarrow"} & set(sys.modules)))
    """
    assert python(program) == "[]"
