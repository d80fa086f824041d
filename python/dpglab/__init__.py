"""A numerical robustness lab: hp-adaptive DPG for -eps Δu + β·∇u + c u = f, in any precision.

>>> import dpglab
>>> run = dpglab.solve("layer-1d", eps=1e-100)
>>> run.verdict
'solved'
>>> round(float(run.u("1 - eps")), 3)
0.632

`solve`, `reference`, `limits`, `continuity`, `diagnose` and `run` are the commands of that name, with their
options as keywords. A `Stepper` takes a run apart.
"""

from ._breakdown import Breakdown
from ._commands import continuity, diagnose, limits, reference, run, solve
from ._core import Linear, Quadratic, Real, TestElement, __version__
from ._matrices import ElementMatrices, LeastSquares
from ._problem import Problem
from ._reports import Continuity, Diagnosis, Limits, Reference, Study
from ._results import Figure, Record, Table
from ._run import Run
from ._solution import Solution
from ._stepper import Change, Stepper

__all__ = [
    "Breakdown",
    "Change",
    "Continuity",
    "Diagnosis",
    "ElementMatrices",
    "Figure",
    "LeastSquares",
    "Limits",
    "Linear",
    "Problem",
    "Quadratic",
    "Real",
    "Record",
    "Reference",
    "Run",
    "Solution",
    "Stepper",
    "Study",
    "Table",
    "TestElement",
    "__version__",
    "continuity",
    "diagnose",
    "limits",
    "reference",
    "run",
    "solve",
]
