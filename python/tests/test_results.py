"""What can be asked of a run."""

import copy
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

import dpglab


@pytest.fixture(scope="module")
def layer():
    return dpglab.solve("layer-1d", eps=1e-100)


@pytest.fixture(scope="module", params=["quad", "triangle"])
def plane(request):
    """Its u is in the trial space, so the solution is exact up to round-off."""
    options = {"cell": request.param, "norm": "robust", "adapt": "uniform", "max_steps": 2, "degree": 2}
    return dpglab.solve(beta=(2, 1), exact="1 + x*y - y^2", x=(-1, 2), y=(0, 1), eps=0.5, **options)


def test_pandas_takes_the_tables(layer):
    steps = pd.DataFrame(layer.steps)
    assert (steps.dofs.dtype, steps.energy_error.dtype) == (np.int64, np.float64)
    assert list(steps.dofs) == layer.steps.column("dofs")
    assert pd.DataFrame(layer.mesh).x_size.sum() == pytest.approx(1)


def test_a_formula_reaches_into_the_layer(layer):
    # The closed form is u = 1 - exp((x - 1)/eps), up to exp(-1/eps).
    distances = np.array([0.5, 1, 3])
    points = [f"1 - {distance}*eps" for distance in distances]
    assert layer.u(points) == pytest.approx(1 - np.exp(-distances), abs=1e-3)
    assert layer.sigma(points) == pytest.approx(-np.exp(-distances), abs=1e-3)
    assert type(layer.u("1 - eps")) is float


def test_arrays_are_broadcast(plane):
    x, y = np.linspace(-1, 2, 13)[:, None], np.linspace(0, 1, 9)
    assert plane.u(x, y) == pytest.approx(1 + x * y - y**2, abs=1e-9)
    along_x, along_y = plane.sigma(x, y)
    assert along_x == pytest.approx(0.5 * y + 0 * x, abs=1e-9)
    assert along_y == pytest.approx(0.5 * (x - 2 * y), abs=1e-9)
    assert plane.u([], []).shape == (0,)
    assert plane.u([0, 1], 1) == pytest.approx([0, 1], abs=1e-9)


@pytest.mark.parametrize("precision", ["f32", "f64", "dd", "mpfr:200"])
@pytest.mark.parametrize("cell", ["quad", "triangle"])
def test_values_have_the_digits_of_the_command(precision, cell, command_json):
    points = [(0.1, 0.7), (0.5, 0.5), (0, 0), (0.999, 0.3), (1, 1)]
    words = [f"--precision={precision}", f"--cell={cell}", "--norm=robust", "--max-steps=2", "--no-errors"]
    words += [f"--at={x},{y}" for x, y in points]
    printed = command_json("solve", "eriksson-johnson", "--eps=0.1", *words)["points"]
    run = dpglab.solve(
        "eriksson-johnson",
        eps=0.1,
        precision=precision,
        cell=cell,
        norm="robust",
        max_steps=2,
        no_errors=True,
    )
    x, y = np.array(points).T
    assert list(run.u(x, y)) == [float(point["u"]) for point in printed]
    assert list(run.with_all_digits().u(x, y)) == [Decimal(point["u"]) for point in printed]
    assert run.with_all_digits().sigma(*points[0]) == tuple(map(Decimal, printed[0]["sigma"]))


def test_values_below_the_range_of_floats_are_not_lost_in_silence():
    run = dpglab.solve(beta=1, exact="1e-400*(1 + x)", eps=1, precision="mpfr:64")
    assert float(run.u(1) / Decimal("1e-400")) == pytest.approx(2)
    with pytest.warns(RuntimeWarning, match="with_all_digits"):
        run.u([1.0])


def test_the_matrices_of_an_element_give_its_indicator():
    run = dpglab.solve("eriksson-johnson", eps=0.1, norm="robust", max_steps=2)
    for element in run.mesh[::3]:
        of = run.matrices(element.element)
        residual = of.load - of.b @ of.unknowns
        assert residual @ np.linalg.solve(of.gram, residual) == pytest.approx(element.indicator, rel=1e-7)


def test_w_is_that_of_the_export_and_has_our_solution():
    run = dpglab.solve("eriksson-johnson", eps=0.1, norm="robust", max_steps=1, export="w")
    system = run.least_squares()
    assert np.array_equal(system.W.toarray(), mmread("w/W.mtx", spmatrix=False).toarray())
    assert np.linalg.lstsq(system.W.toarray(), system.load)[0] == pytest.approx(system.solution, abs=1e-9)
    assert {unknown.unknown for unknown in system.unknowns} == {"u", "sigma_x", "sigma_y", "trace", "flux"}
    assert type(run.with_all_digits().least_squares().entries[0]) is Decimal


def test_a_notebook_shows_the_table_and_the_figures(layer):
    page = layer._repr_html_()
    assert "<table" in page
    assert {"solution", "convergence"} <= set(layer.figures)
    for figure in layer.figures.values():
        assert ElementTree.fromstring(figure._repr_svg_()).tag.endswith("svg")
    assert page.count("<svg") >= len(layer.figures)


def test_a_result_can_be_copied_and_names_what_it_has(layer):
    assert copy.copy(layer).verdict == "solved"
    assert copy.deepcopy(layer.steps) == layer.steps
    assert "overshoot" in dir(layer)
    with pytest.raises(AttributeError, match="verdict"):
        _ = layer.verdikt
