"""The stepper, and the one-sided values of the error representation."""

from decimal import Decimal
from math import exp

import numpy as np
import pytest

import dpglab
from dpglab import Change

PLANE = {"eps": 0.1, "norm": "robust", "degree": 1}


def test_uniform_splits_give_the_steps_of_the_run():
    run = dpglab.solve("eriksson-johnson", adapt="uniform", max_steps=2, **PLANE)
    stepper = dpglab.Stepper("eriksson-johnson", **PLANE)
    for step in run.steps:
        solution = stepper.solve()
        assert (stepper.elements, solution.dofs) == (step.elements, step.dofs)
        assert solution.energy_error == pytest.approx(step.energy_error, rel=1e-12)
        stepper.refine([Change.SPLIT] * stepper.elements)
    assert solution.u(0.3, 0.4) == pytest.approx(run.u(0.3, 0.4), rel=1e-12)
    assert run.solution.at(0.3, 0.4).u == run.u(0.3, 0.4)


def test_a_marking_of_one_s_own_resolves_a_layer():
    stepper = dpglab.Stepper(beta=1, boundary={"left": 1, "right": 0}, eps=1e-3, norm="robust", degree=4)
    for _ in range(15):
        indicators = np.array(stepper.solve().mesh.column("indicator"))
        stepper.refine(Change(split=is_large) for is_large in indicators > indicators.max() / 4)
    # The closed form is 1 - exp((x - 1)/eps).
    assert stepper.solve().u("1 - eps") == pytest.approx(1 - exp(-1), abs=1e-4)


def test_a_change_goes_by_axis():
    stepper = dpglab.Stepper("eriksson-johnson", elements=1, **PLANE)
    stepper.refine([Change(split=(True, False), raise_degree=(False, True))])
    shapes = [(k.x_size, k.y_size, k.x_degree, k.y_degree) for k in stepper.solve().mesh]
    assert shapes == [(0.5, 1, 1, 2)] * 2


@pytest.mark.parametrize(("precision", "most"), [("f64", "1e-11"), ("mpfr:200", "1e-55")])
def test_the_error_representation_is_continuous_up_to_round_off(precision, most):
    """The theorem of paper I. Each side is evaluated apart, so the jump shows the precision."""
    options = {"eps": 0.1, "norm": "h1", "degree": 1, "precision": precision}
    solution = dpglab.Stepper("layer-1d", **options).with_all_digits().solve()
    inner = [facet for facet in solution.facets if None not in facet.elements]
    assert len(inner) == 3
    for facet in inner:
        behind, ahead = solution.sides(facet.facet)
        assert behind.at == ahead.at
        assert abs(behind.u - ahead.u) > Decimal("1e-6")
        assert abs(behind.v - ahead.v) < Decimal(most) < abs(behind.v) * Decimal("1e-4")


def test_a_side_is_missing_on_the_boundary_and_t_moves_along_a_facet():
    solution = dpglab.solve("eriksson-johnson", adapt="none", **PLANE).solution
    facet = next(facet for facet in solution.facets if facet.elements[0] is None and facet.normal == [1, 0])
    (outside, start), (_, end) = solution.sides(facet.facet, 0), solution.sides(facet.facet, "1/2")
    assert outside is None
    assert (end.at[0], end.at[1] - start.at[1]) == (0, 0.25)


def test_matrices_and_unknowns_give_the_indicator():
    stepper = dpglab.Stepper("eriksson-johnson", **PLANE)
    of, solution = stepper.matrices(1), stepper.solve()
    residual = of.load - of.b @ solution.unknowns(1)
    assert residual @ np.linalg.solve(of.gram, residual) == pytest.approx(
        solution.mesh[1].indicator, rel=1e-7
    )
    run = dpglab.solve("eriksson-johnson", adapt="none", conditioning=True, **PLANE)
    assert stepper.conditioning().cond_gram == run.steps[0].cond_gram


def test_a_breakdown_is_raised_with_its_stage():
    stepper = dpglab.Stepper("layer-1d", norm=lambda k: k.v().squared(), weight="none")
    with pytest.raises(dpglab.Breakdown, match="in the local stage") as raised:
        stepper.solve()
    assert (raised.value.stage, raised.value.element) == ("local", 0)
    assert np.linalg.matrix_rank(stepper.matrices(0).gram) == 5


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda stepper: stepper.refine([Change.KEEP]), "1 changes for 4 elements"),
        (lambda stepper: stepper.refine([True] * 4), "give a Change"),
        (lambda stepper: stepper.refine([Change(split="yes")] * 4), "^split: give True or False"),
        (lambda stepper: stepper.refine([Change.RAISE] * 4), "raise max_degree"),
        (lambda stepper: stepper.matrices(4), "no element 4"),
        (lambda stepper: stepper.solve().sides(-1), "no facet -1"),
        (lambda stepper: stepper.solve().sides(0, 2), "from 0 to 1"),
        (lambda stepper: stepper.solve().at(2), "outside"),
        (lambda stepper: stepper.solve().sides(stepper.solve().facets[0]), "^facet: give its number"),
        (lambda stepper: stepper.solve().sides(0, float("nan")), "^t: "),
        (lambda stepper: stepper.solve().at(float("inf")), "^x: "),
        (lambda _: dpglab.Stepper("layer-1d", max_seconds=1), "keyword `max_seconds`"),
        (lambda _: dpglab.Stepper("peterson"), "with diffusion"),
        (lambda _: dpglab.solve("layer-1d", method="l-spline").solution, "only DPG"),
    ],
)
def test_misuse_is_refused_and_leaves_the_mesh(misuse, message):
    stepper = dpglab.Stepper("layer-1d", norm="h1", max_degree=0)
    with pytest.raises(ValueError, match=message):
        misuse(stepper)
    assert stepper.elements == 4


def test_a_norm_that_asks_its_own_stepper_is_refused():
    stepper = dpglab.Stepper("layer-1d", norm=lambda k: k.v().squared() * stepper.elements, weight="none")
    with pytest.raises(ValueError, match="busy"):
        stepper.solve()
