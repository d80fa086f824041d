"""Test norms written in Python."""

from fractions import Fraction
from pathlib import Path

import pytest

import dpglab

SMALL = {"eps": 0.1, "max_steps": 2}


def plain(k):
    return k.v().squared() + k.tau().squared() + k.grad_v().squared() + k.div_tau().squared()


@pytest.mark.parametrize("problem", ["layer-1d", "eriksson-johnson"])
def test_a_built_in_norm_written_anew_gives_its_numbers(problem):
    options = {"eps": 0.1, "max_steps": 3, "precision": "dd", "norm": "h1"}
    built_in = dpglab.solve(problem, **options).with_all_digits()
    own = dpglab.solve(problem, custom_norm=plain, **options).with_all_digits()
    assert own.settings.norm == "plain"
    assert own.steps.column("dofs") == built_in.steps.column("dofs")
    assert abs(own.steps[-1].energy_error / built_in.steps[-1].energy_error - 1) < 1e-25


def test_factors_keep_all_their_digits():
    # The energy error is a dual norm, so 9 times the squared norm gives a third of it.
    def scaled(k):
        return sum([plain(k) * 0.9, plain(k) / Fraction(10, 81)]) * (k.eps.sqrt() ** 2 / k.eps)

    errors = [
        dpglab.solve("layer-1d", norm=norm, precision="mpfr:200", eps=0.1, max_steps=1).json["steps"][0][
            "energy_error"
        ]
        for norm in (plain, scaled)
    ]
    assert abs(Fraction(errors[0]) / Fraction(errors[1]) - 3) < 1e-50


def test_limits_take_a_function():
    own = dpglab.limits(custom_norm=plain, norm="h1", precision="f32", solver="cholesky")
    built_in = dpglab.limits(norm="h1", precision="f32", solver="cholesky")
    assert own.rows[0].solved_limit == built_in.rows[0].solved_limit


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
