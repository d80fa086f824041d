"""Problems from keywords. The expected values are closed forms."""

import html
import pickle
from math import exp, log, pi, sin
from pathlib import Path

import numpy as np
import pytest

import dpglab


def test_keywords_state_a_problem():
    run = dpglab.solve(beta=1, source=1, boundary={"all": 0}, eps=1e-30, check=True)
    assert (run.verdict, run.pointwise) == ("solved", True)
    assert run.u("1 - eps") == pytest.approx(1 - exp(-1), abs=1e-3)


def test_a_side_takes_a_condition():
    sides = {"left": 100, "right": {"diffusive_flux": "-5*(u - 20)"}}
    assert dpglab.solve(beta=0, eps=1, boundary=sides).u(1) == pytest.approx(100 / 3)


def test_a_list_of_conditions_and_names_that_can_be_set():
    problem = dpglab.Problem(
        beta=0,
        eps=1,
        x=(0, 2),
        let={"top": 1},
        boundary=[{"side": "left", "u": 0}, {"side": "right", "u": "top"}],
    )
    assert dpglab.solve(problem).u(1) == pytest.approx(0.5)
    assert dpglab.solve(problem, set={"top": 6}).u(1) == pytest.approx(3)


def test_a_table_is_lists_or_a_file():
    # With d = 1 + x and no source, u = log(1 + x)/log 2.
    Path("k.csv").write_text("x;k\n0;1\n0,5;1,5\n1;2\n")
    for table in [([0, 1], [1, 2]), (np.linspace(0, 1, 5), np.linspace(1, 2, 5)), "k.csv", Path("k.csv")]:
        run = dpglab.solve(beta=0, diffusion="k(x)", table={"k": table}, boundary={"left": 0, "right": 1})
        assert run.u(0.5) == pytest.approx(log(1.5) / log(2), abs=1e-3)


def test_a_density_and_a_point_source():
    closed = {"all": {"total_flux": 0}}
    density = dpglab.solve(beta="-x", x=(-1, 1), eps=1e-4, conservative=True, mass=1, boundary=closed)
    assert density.u(0) == pytest.approx((2e-4 * pi) ** -0.5, rel=1e-3)
    tent = dpglab.solve(beta=0, eps=1, point_source=[{"at": 0.3, "strength": 2}], boundary={"all": 0})
    assert tent.u(0.3) == pytest.approx(2 * 0.3 * 0.7)


def test_two_entries_of_beta_make_a_rectangle():
    run = dpglab.solve(beta=(1, 0), reaction=1, exact="sin(2*pi*y)*x", periodic="y", eps=1e-2)
    assert run.u(0.5, 0.1) == pytest.approx(sin(0.2 * pi) / 2, abs=2e-3)


def test_patches_with_named_sides_and_a_tensor():
    # On a quarter of a ring, u = log r/log 2.
    arch = {"x": "(1 + s)*cos(pi*t/2)", "y": "(1 + s)*sin(pi*t/2)", "sides": {"s0": "1", "s1": "rim"}}
    sides = {"all": {"diffusive_flux": 0}, "1": 0, "rim": 1}
    problem = dpglab.Problem(patch=arch, beta=(0, 0), diffusion=3 * np.eye(2), boundary=sides)
    run = dpglab.solve(problem, flux=["rim", "1"])
    assert run.u([0.9, 0], [1.2, 2]) == pytest.approx([log(1.5) / log(2), 1], abs=1e-3)
    assert run.sigma(0.9, 1.2) == pytest.approx(np.array([0.6, 0.8]) * 2 / log(2), abs=1e-2)
    assert [flux.side for flux in run.fluxes] == ["rim", "1"]
    assert run.fluxes[0].diffusive_flux == pytest.approx(3 * pi / 2 / log(2), rel=1e-3)
    with pytest.raises(ValueError, match="outside the domain"):
        run.u(0.5, 0.5)
    Path("arch.toml").write_text(problem.text)
    assert dpglab.solve("arch.toml").u(0.9, 1.2) == run.u(0.9, 1.2)
    with pytest.raises(ValueError, match=r"^x: the patches"):
        dpglab.Problem(patch=arch, x=(0, 1), beta=(0, 0))


def test_a_guess_picks_a_solution_of_a_nonlinear_problem():
    # Bratu's two solutions have u(1/2) = 2 log cosh(θ/4), with θ = √2 cosh(θ/4).
    for guess, middle in [(0, 0.1405392), ("4*sin(pi*x)", 4.0914672)]:
        run = dpglab.solve(beta=0, diffusion=1, source="exp(u)", guess=guess, boundary={"all": 0})
        assert run.u(0.5) == pytest.approx(middle, abs=1e-3)
        assert run.steps[-1].newton_iterations > 1


def test_a_mesh_from_gmsh():
    mesh = Path(__file__).parents[2] / "tests" / "gmsh" / "quads-4.1.msh"
    sides = {"cuts": {"diffusive_flux": 0}, "inner wall": 0, "outer": 1}
    run = dpglab.solve(gmsh=mesh, beta=(0, 0), eps=1, boundary=sides)
    assert run.u(0.9, 1.2) == pytest.approx(log(1.5) / log(2), abs=1e-3)


def test_its_text_is_a_problem_file(command_json):
    problem = dpglab.Problem(beta="1 + x", exact="x^2", eps=0.5, nodes={"x": [0, "1/3", 1]})
    Path("own.toml").write_text(problem.text)
    printed = command_json("solve", "own.toml", "--at=0.7")["points"][0]["u"]
    assert dpglab.solve(problem).u(0.7) == dpglab.solve(Path("own.toml")).u(0.7) == float(printed)
    assert float(printed) == pytest.approx(0.49)


def test_a_mistake_is_reported_under_its_keyword():
    with pytest.raises(ValueError, match=r"^source: .*sinn"):
        dpglab.solve(beta=1, source="sinn(x)", boundary={"all": 0}, eps=1)


def test_a_formula_cannot_add_lines_to_the_file():
    with pytest.raises(ValueError, match=r"^source: "):
        dpglab.solve(beta=1, source='1"\nreaction = "1', boundary={"all": 0}, eps=1)


def test_a_name_stays_text_in_a_notebook():
    page = dpglab.solve(beta=1, exact="x", eps=1, name="<script>1</script>")._repr_html_()
    assert "<script>" not in page
    assert "<script>1</script>" in html.unescape(page)


def test_a_name_that_looks_like_a_number_stays_text():
    assert dpglab.solve(beta=1, exact="x", eps=1, name="12").settings.problem == "12"


def test_a_problem_can_be_pickled_and_its_text_changed():
    problem = pickle.loads(pickle.dumps(dpglab.Problem(beta=0, eps=1, boundary={"left": 0, "right": 7})))
    assert dpglab.solve(problem).u(0.5) == pytest.approx(3.5)
    problem.text = problem.text.replace("7", "9")
    assert dpglab.solve(problem).u(0.5) == pytest.approx(4.5)
