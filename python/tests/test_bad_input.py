"""Bad input raises, and leaves the interpreter as it was."""

import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import dpglab


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        ("layer-1", {"eps": "1"}, "did you mean `layer-1d`"),
        ("layer-1d", {"eps": "-1"}, "^eps must be a positive"),
        ("layer-1d", {"norm": "h2"}, "^norm: unknown norm `h2`"),
        ("layer-1d", {"eps": "1e-300", "precision": "f32"}, 'use precision="mpfr:64"$'),
        ("layer-1d", {"at": "2"}, "^at: the point"),
        ("layer-1d", {"degree": 1000}, "^degree=1000 is too high"),
        ("layer-1d", {"max_dofs": 3}, "more than max_dofs=3; raise that, or lower elements or degree"),
        ("layer-1d", {"max_memory": "lots"}, "^max_memory: give a size"),
        ("layer-1d", {"threads": 0}, "^threads: give"),
        ("layer-1d", {"floor": 1e-3}, "^unknown keyword `floor`"),
        ("gram-conditioning", {}, "it is for `dpglab.run`"),
        (None, {}, "^give a problem"),
        (None, {"beta": 1, "eps": 1, "boundary": {"left": 0}}, "add `boundary` entry .* or give `exact`"),
    ],
)
def test_a_message_speaks_of_keywords(problem, keywords, message):
    with pytest.raises(ValueError, match=message) as raised:
        dpglab.solve(problem, **keywords)
    assert "--" not in str(raised.value)


def test_a_warning_speaks_of_keywords():
    walls = [{"side": "all", "u": 0}, {"side": "top", "where": "x < 0.3", "diffusive_flux": 1}]
    with pytest.warns(UserWarning, match="choose elements to put"):
        dpglab.solve(beta=(1, 0), eps=1, boundary=walls, adapt="none")


def test_an_unknown_keyword_gets_a_suggestion():
    with pytest.raises(ValueError, match=r"precison.*precision"):
        dpglab.solve("layer-1d", eps=1, precison="dd")


def test_help_is_no_option():
    with pytest.raises(ValueError, match="help"):
        dpglab.solve("layer-1d", help=True)


def test_a_folder_that_cannot_be_made_is_an_os_error():
    Path("file").write_text("kept")
    with pytest.raises(OSError, match="file"):
        dpglab.solve("layer-1d", eps=1, out="file/run")
    assert Path("file").read_text() == "kept"


@pytest.mark.parametrize(
    "point",
    [(2,), (np.nan,), (np.inf,), ("x",), ("1/0",), (0.5, 0.5), ([0.5, -1e-20],), (1j,), (None,), ([True],)],
)
def test_a_bad_point_is_refused(point):
    with pytest.raises(ValueError, match=r"outside|coordinate|give a number|unknown name"):
        dpglab.solve("layer-1d", eps=1).u(*point)


@pytest.mark.parametrize("element", [-1, 10**30, 0.5, "first"])
def test_a_bad_element_is_refused(element):
    with pytest.raises(ValueError, match="no element"):
        dpglab.solve("layer-1d", eps=1).matrices(element)


ODD_VALUES = [
    *(0, -1, 2, 0.5, 1e308, 5e-324, 10**400, np.nan, np.inf, True, False, 1j, Fraction(1, 3), Decimal("NaN")),
    *(
        "",
        "\0",
        "\ud800",
        "--json",
        "é",
        "1/0",
        "x",
        "(" * 100_000,
        "-" * 100_000 + "1",
        "1+" * 100_000 + "1",
    ),
    *(b"1", [], [[]], [1, 2], [1, [2, 3]], {}, {1: 2}, {"all": {"u": []}}, np.zeros((2, 2)), object(), len),
]
KEYWORDS = [
    *("eps", "precision", "norm", "degree", "enrich", "at", "set", "promote", "zoom", "mesh", "solver"),
    *("max_dofs", "tolerance", "threads", "max_memory", "samples", "seed", "check", "custom_norm"),
    *("beta", "x", "y", "source", "exact", "boundary", "let", "nodes", "periodic", "point_source", "name"),
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("keyword", KEYWORDS)
def test_an_odd_value_is_solved_or_refused(keyword):
    refusals = 0
    for value in random.Random(keyword).sample(ODD_VALUES, 20):
        try:
            dpglab.solve(**{"beta": 1, "exact": "x", "eps": 1, "max_steps": 1, keyword: value})
        except ValueError:
            refusals += 1
        except TypeError:
            # The function itself has raised it.
            assert value is len
    assert refusals > 0


def test_a_list_for_one_run_is_not_taken_for_a_decimal_comma():
    with pytest.raises(ValueError, match="eps takes one value"):
        dpglab.solve("layer-1d", eps=[1, 2])


def test_a_list_that_can_be_read_only_once_keeps_its_values():
    limits = dpglab.limits(precision=iter(["f32", "f64"]), norm="h1", solver="cholesky", floor=1e-2)
    assert limits.table.column("precision") == ["f32", "f64"]
