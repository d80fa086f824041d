"""The manual, the example and the licence notice are true of the package."""

import doctest
import re
import runpy
from pathlib import Path

import matplotlib

import dpglab

ROOT = Path(__file__).parents[2]


def test_the_manual_and_the_docstring_show_what_happens():
    # A fence would count as part of the output before it.
    page = (ROOT / "docs/python.md").read_text().replace("```", "\n")
    for text in [page, dpglab.__doc__]:
        examples = doctest.DocTestParser().get_doctest(text, {}, "manual", None, None)
        outcome = doctest.DocTestRunner().run(examples)
        assert outcome.attempted > 0
        assert outcome.failed == 0


def test_the_example_draws_each_precision_down_to_its_round_off():
    matplotlib.use("agg")
    drawn = runpy.run_path(str(ROOT / "python/examples/precisions.py"))
    assert Path("precisions.png").exists()
    largest = [max(line.get_ydata()) for line in drawn["right"].lines]
    for error, bits in zip(largest, [24, 53, 104], strict=True):
        assert 2.0 ** -(bits + 4) < error < 2.0 ** -(bits - 14)


def test_the_notice_names_the_versions_that_are_linked():
    notice, lock = (ROOT / "python/licenses/NOTICE.txt").read_text(), (ROOT / "Cargo.lock").read_text()
    for crate in ["gmp-mpfr-sys", "rug"]:
        version = re.search(rf'name = "{crate}"\nversion = "(.*)"', lock)[1]
        assert f"{crate} {version}" in notice


def test_the_notices_of_the_crates_are_those_of_the_lock_and_of_the_licence_expression():
    notices, lock = (ROOT / "python/licenses/CRATES.txt").read_text(), (ROOT / "Cargo.lock").read_text()
    locked = set(re.findall(r'name = "(.*)"\nversion = "(.*)"', lock))
    named = set(re.findall(r"^([\w-]+) (\d+\.\d+\.\d+[^,\s]*)(?:,|$)", notices, re.MULTILINE))
    assert named <= locked, "run `make notices`"
    for manifest in ["Cargo.toml", "python/Cargo.toml"]:
        table = (ROOT / manifest).read_text().split("[dependencies]\n")[1].split("\n[")[0]
        needed = set(re.findall(r"^([\w-]+) =", table, re.MULTILINE)) - {"dpglab"}
        assert needed <= {name for name, _ in named}, "run `make notices`"
    expression = re.search(r'^license = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[1]
    assert set(re.findall(r"^Licence: (.*)", notices, re.MULTILINE)) == set(expression.split(" AND "))


def test_the_example_goes_from_a_norm_to_a_figure():
    limits = runpy.run_path(str(ROOT / "python/examples/own_norm.py"))["limits"]
    assert Path("own-norm/limits.svg").read_text() == limits.figures["limits"].svg
    assert "mine, qr" in limits.figures["limits"].svg
