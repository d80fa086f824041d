"""Ctrl-C, threads and processes."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import dpglab

# It takes minutes, in thousands of short steps.
LONG = {
    "eps": "1e-1000",
    "precision": "mpfr:64",
    "norm": "scale-free",
    "adapt": "greedy",
    "max_steps": 10_000,
}


def value_in_layer(precision):
    return dpglab.solve("layer-1d", eps=1e-8, precision=precision).with_all_digits().u("1 - eps")


@pytest.mark.parametrize("function", [dpglab.solve, dpglab.diagnose])
def test_ctrl_c_interrupts_one_call_and_no_other(function):
    # A shell starts a background job with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(dpglab.solve, "layer-1d", **LONG, max_seconds=1.5)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        start = time.monotonic()
        with pytest.raises(KeyboardInterrupt):
            function("layer-1d", **LONG)
        assert time.monotonic() - start < 10
    signal.signal(signal.SIGINT, before)
    assert other.result().ending == "max-seconds"
    assert dpglab.solve("layer-1d", eps=0.1).verdict == "solved"


def test_python_runs_on_during_a_solve():
    ticks = 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(dpglab.solve, "layer-1d", **LONG, max_seconds=1)
        while not running.done():
            time.sleep(0.002)
            ticks += 1
    # Were the lock let go only when signals are polled, there would be about 25.
    assert ticks > 60
    assert running.result().ending == "max-seconds"


def test_calls_at_once_keep_their_own_arithmetic():
    precisions = ["f32", "mpfr:100", "dd", "mpfr:300", "float:30:8", "f64"]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(value_in_layer, precisions)) == list(map(value_in_layer, precisions))


def test_a_limit_on_memory_holds_for_its_call_alone():
    options = {"eps": 0.1, "norm": "robust", "elements": 24, "max_steps": 1, "no_errors": True}
    with pytest.raises(ValueError, match="max_memory"):
        dpglab.solve("eriksson-johnson", max_memory="1M", **options)
    assert dpglab.solve("eriksson-johnson", **options).steps


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_solve():
    expected = value_in_layer("f64")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(value_in_layer, ["f64"]).get(timeout=60) == expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_solves_does_not_hang():
    is_done = threading.Event()

    def keep_solving():
        # Each new precision adds to the caches that the process shares.
        for bits in range(64, 1000):
            if is_done.is_set():
                return
            dpglab.solve("layer-1d", eps=1, precision=f"mpfr:{bits}", adapt="none", no_errors=True)

    busy = threading.Thread(target=keep_solving)
    busy.start()
    try:
        for _ in range(100):
            child = os.fork()
            if child == 0:
                try:
                    signal.alarm(30)
                    os._exit(int(dpglab.solve("layer-1d", eps=1, adapt="none").steps[0].dofs == 0))
                finally:
                    os._exit(2)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        is_done.set()
        busy.join()


def test_ctrl_c_interrupts_a_stepper_and_leaves_it_usable():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    # One solve takes minutes.
    stepper = dpglab.Stepper(beta=(1, 1), exact=0, eps=1, precision="mpfr:1024", degree=10, max_degree=10)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        stepper.solve()
    signal.signal(signal.SIGINT, before)
    assert stepper.elements == 4
