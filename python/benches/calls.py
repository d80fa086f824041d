"""What Python adds to a solve, and what many points cost. It times the dpglab that is installed."""

import time
from statistics import median
from typing import Any

import numpy as np

import dpglab

CALLS = 41
EVALUATIONS = 5
POINTS = 100_000


def overhead(**options: Any) -> None:
    """Print the time of a call beyond that of its steps. Rust has work after those too, so it is a bound."""
    in_rust, added = [], []
    for _ in range(CALLS):
        start = time.perf_counter()
        run = dpglab.solve(**options)
        elapsed = time.perf_counter() - start
        in_rust.append(run.steps[-1].seconds)
        added.append(elapsed - run.steps[-1].seconds)
        # Freeing it would count towards the next call.
        del run
    print(f"{options}: {1e3 * median(in_rust):.0f} ms of steps, and {1e3 * median(added):.1f} ms more")


def evaluation(**options: Any) -> None:
    """Print the time for u at random points."""
    run = dpglab.solve(**options)
    x, y = np.random.default_rng(1).random((2, POINTS))
    seconds = []
    for _ in range(EVALUATIONS):
        start = time.perf_counter()
        run.u(x, y)
        seconds.append(time.perf_counter() - start)
    print(f"{options}: {POINTS} points in {len(run.mesh)} elements take {median(seconds):.2f} s")


overhead(problem="layer-1d", eps=1)
overhead(problem="layer-1d", eps=1e-100)
overhead(beta="1 + x", exact="sin(x)", eps=1e-2)
overhead(problem="corner", eps=1e-8)

evaluation(problem="corner", eps=1e-8)
evaluation(problem="corner", eps=1e-300)
evaluation(problem="corner", eps=1e-8, precision="dd")
evaluation(problem="eriksson-johnson", eps=1e-2, norm="robust", elements=128, max_steps=1, no_errors=True)
evaluation(problem="eriksson-johnson", eps=1e-2, norm="robust", cell="triangle", degree=4, max_steps=4)
