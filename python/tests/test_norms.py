"""Test norms written in Python."""

from fractions import Fraction
from pathlib import Path

import pytest

import dpglab
from dpglab._fingerprint import fingerprint

SMALL = {"eps": 0.1, "max_steps": 2, "weight": "none"}


def plain(k):
    return k.v().squared() + k.tau().squared() + k.grad_v().squared() + k.div_tau().squared()


@pytest.mark.parametrize("problem", ["layer-1d", "eriksson-johnson"])
def test_a_built_in_norm_written_anew_gives_its_numbers(problem):
    options = {"eps": 0.1, "max_steps": 3, "precision": "dd", "norm": "h1", "weight": "step"}
    built_in = dpglab.solve(problem, **options).with_all_digits()
    own = dpglab.solve(problem, custom_norm=plain, **options).with_all_digits()
    assert own.settings.norm == "plain"
    assert own.steps.column("dofs") == built_in.steps.column("dofs")
    assert abs(own.steps[-1].energy_error / built_in.steps[-1].energy_error - 1) < 1e-25


def test_factors_keep_all_their_digits():
    # The energy error is a dual norm, so 9 times the squared norm gives a third of it.
    def scaled(k):
        return sum([plain(k) * 0.9, plain(k) / Fraction(10, 81)]) * (k.eps.sqrt() ** 2 / k.eps)

    runs = [dpglab.solve("layer-1d", norm=norm, precision="mpfr:200", **SMALL) for norm in (plain, scaled)]
    errors = [run.json["steps"][0]["energy_error"] for run in runs]
    assert abs(Fraction(errors[0]) / Fraction(errors[1]) - 3) < 1e-50


def test_the_default_weight_is_kept_printed_and_warned_of():
    with pytest.warns(UserWarning, match='`plain` gets the step weight.*weight="none"'):
        run = dpglab.solve("layer-1d", norm=plain, eps=0.1, max_steps=2)
    chosen = dpglab.solve("layer-1d", norm=plain, **SMALL | {"weight": "step"})
    assert "norm plain, weight step" in repr(run)
    assert run.steps.column("energy_error") == chosen.steps.column("energy_error")
    for function in (dpglab.Stepper, dpglab.diagnose):
        with pytest.warns(UserWarning, match="step weight"):
            function("layer-1d", norm=plain, eps=0.1)
    with pytest.warns(UserWarning, match="step weight"):
        dpglab.limits(norm=plain, precision="f32", solver="qr", floor=0.1)


def test_limits_take_functions_among_the_names():
    def h1(k):
        return plain(k) * 4

    options = {"precision": "f32", "solver": "cholesky", "weight": "step"}
    limits = dpglab.limits(norm=["h1", plain, h1, lambda k: k.v().squared(), lambda k: plain(k)], **options)
    assert limits.table.column("norm") == ["h1", "plain", "h1-2", "custom", "custom-2"]
    built_in = limits.rows[0].solved_limit
    assert limits.table.column("solved_limit") == [built_in, built_in, built_in, None, built_in]
    assert dpglab.limits(custom_norm=plain, norm="h1", **options).rows[0].solved_limit == built_in


def test_diagnose_finds_the_round_off_of_a_function():
    diagnosis = dpglab.diagnose(
        "layer-1d", norm=plain, weight="step", eps=1e-4, precision="f32", solver="cholesky"
    )
    assert (diagnosis.cause, diagnosis.run.settings.norm) == ("round-off", "plain")


def test_a_failure_of_continuity_comes_with_the_call_that_repeats_it():
    assert dpglab.continuity(plain, dimension=1, cases=2).holds
    found = dpglab.continuity(plain, dimension=1, bound=1e-2, floor=1e-20)
    assert not found.holds
    assert found.failure.call in repr(found)
    assert eval(found.failure.call).json["failure"] == found.json["failure"]


STUDY = """
[[grid]]
problem = "layer-1d"
norm = ["h1", "mine"]
weight = "none"
eps = 0.1
adapt = "none"

[[table]]
columns = ["norm", "energy_error"]
"""


def test_a_stored_case_notices_a_changed_function():
    def study(factor):
        return dpglab.run("study.toml", norms={"mine": lambda k: plain(k) * factor})

    Path("study.toml").write_text(STUDY)
    assert [study(4).computed, study(4).computed] == [2, 0]
    changed = study(9)
    built_in, own = changed.tables["table"].column("energy_error")
    assert (changed.computed, built_in / own) == (1, pytest.approx(3))


def test_a_study_refuses_a_function_that_it_cannot_name_and_passes_on_an_exception():
    Path("study.toml").write_text(STUDY)
    for norms, message in [
        ({"mine": plain, "h1": plain}, "built-in"),
        ({"mine": plain, "b": plain}, "not use"),
    ]:
        with pytest.raises(ValueError, match=message):
            dpglab.run("study.toml", norms=norms)
    with pytest.raises(ZeroDivisionError):
        dpglab.run("study.toml", norms={"mine": lambda k: plain(k) / 0})
    assert not Path("results/study/table.csv").exists()


SOURCE = """
import dataclasses, functools, math, sys, types, typing
import numpy as np
from fractions import Fraction

LIMIT, OPTIONS, ARRAY = 1e-50, {"power": [Fraction(1, 3)]}, np.array([1.5])
config = types.ModuleType("config")
config.share, config.__version__ = 0.25, "1"
sys.modules["late"] = types.ModuleType("late")
sys.modules["late"].share = 9.25

def share_of(module):
    return module.share

class Pair(typing.NamedTuple):
    first: float
    def scaled(self):
        return self.first * 9.5

@np.vectorize
def spread(x):
    return 9.75

bundle = types.SimpleNamespace(names={"a", "b", "c"}, pair=Pair(1), spread=spread)

@functools.cache
def helper(x, scale=2.5):
    return math.sqrt(x) + 7.5 if x else helper(1)

@dataclasses.dataclass
class Weights:
    mass: float
    def of(self, k):
        return self.mass * 8.5

weights = Weights(3.5)

def norm(k, more):
    # A remark.
    import late
    return [helper(LIMIT) for _ in OPTIONS], ARRAY, share_of(config), weights.of(k), more, norm.factor, bundle

norm.factor = 9.125
mine = functools.partial(norm, more=4.5)
"""


def fingerprint_of(source):
    names = {"__name__": __name__}
    exec(source, names)
    return fingerprint(names["mine"])


CHANGED = [
    "1e-50",
    "1, 3",
    "1.5",
    "0.25",
    "2.5",
    "7.5",
    "8.5",
    "3.5",
    "4.5",
    "sqrt",
    "9.25",
    "9.5",
    "9.75",
    "9.125",
]


@pytest.mark.parametrize("old", CHANGED)
def test_a_fingerprint_follows_all_that_a_function_refers_to(old):
    new = {"1, 3": "1, 4", "sqrt": "exp"}.get(old, "6.5")
    assert fingerprint_of(SOURCE.replace(old, new)) != fingerprint_of(SOURCE)


def test_a_fingerprint_ignores_remarks_and_the_place_in_the_file():
    assert fingerprint_of("\n\n" + SOURCE.replace("A remark", "Another")) == fingerprint_of(SOURCE)


def test_a_norm_that_is_not_definite_breaks_down():
    assert dpglab.solve("layer-1d", norm=lambda k: k.v().squared(), **SMALL).breakdown.stage == "local"


def test_an_exception_in_the_function_reaches_the_caller_and_nothing_is_written():
    def faulty(k):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        dpglab.solve("layer-1d", norm=faulty, out="run", **SMALL)
    assert not list(Path().glob("run/*"))
    assert dpglab.solve("layer-1d", eps=0.1).verdict == "solved"


def doubled_without_end(expression):
    while True:
        expression = expression + expression


@pytest.mark.parametrize(
    ("norm", "exception"),
    [
        (lambda k: k.v(), ValueError),
        (lambda k: None, ValueError),
        (lambda k: (k.v() + k.tau()).squared(), ValueError),
        (lambda k: k.tau().each_times([1]).squared(), ValueError),
        (lambda k: plain(k) * -1, ValueError),
        (lambda k: plain(k) * k.speed_along(2), ValueError),
        (lambda k: plain(k) * (-k.eps).sqrt(), ValueError),
        (lambda k: plain(k) / 0, ZeroDivisionError),
        (lambda k: plain(k) * float("nan"), TypeError),
        (lambda k: plain(k) * k.eps**-1e9, OverflowError),
        (lambda k: doubled_without_end(plain(k)), ValueError),
        (lambda k: doubled_without_end(k.v()), ValueError),
    ],
)
def test_a_wrong_expression_raises(norm, exception):
    with pytest.raises(exception):
        dpglab.solve("eriksson-johnson", norm=norm, **SMALL)


def test_an_expression_kept_from_another_dimension_is_refused():
    kept = []
    dpglab.solve("eriksson-johnson", norm=lambda k: kept.append(k) or plain(k), **SMALL)
    with pytest.raises(ValueError, match="1D"):
        dpglab.solve("layer-1d", norm=lambda k: plain(kept[0]), **SMALL)
