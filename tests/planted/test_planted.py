"""The planted errors still fit the library and the book. `make planted` runs them."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown

from tests.planted import ROOT, Error, errors, experiments
from tests.planted.__main__ import trial
from tests.planted.experiment import cells_within


def test_each_of_the_fourteen_results_has_an_error():
    assert len(experiments()) == 14
    assert set(experiments()) - {error.result for error in errors()} == set()


@pytest.mark.parametrize("error", errors(), ids=str)
def test_an_error_can_be_planted(error):
    source = (ROOT / error.file).read_text(encoding="utf-8")
    assert error.plant(source) != source
    compile(error.plant(source), error.file, "exec")
    assert cells_within(ROOT / error.notebook, error.anchors()), "name its heading in `section`"


@pytest.mark.parametrize(
    ("experiment", "caught", "words"),
    [
        ("pass\nassert not pl.BROKEN", True, "“Part”, cell 4, line 2"),
        ("assert pl.BROKEN", False, "others in: “Before”"),
        ("1 / (not pl.BROKEN)", False, "ZeroDivisionError"),
    ],
)
def test_only_an_assertion_of_the_experiment_counts(experiment, caught, words, tmp_path):
    cells = [
        markdown("# Title\n\n## Before"),
        code("import platelib as pl\nassert not pl.BROKEN"),
        markdown("## The test\n\n### Part"),
        code(experiment),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "page.ipynb")
    edit = ("platelib/__init__.py", "__all__ =", "BROKEN = True\n__all__ =")
    verdict, report = trial(Error("Lemma 0.0", "", str(tmp_path / "page.ipynb"), *edit, "The test"))
    assert verdict == caught and words in report
    assert "BROKEN" not in (ROOT / edit[0]).read_text(encoding="utf-8")


def test_an_error_in_a_declared_strain_reaches_the_generated_code(tmp_path):
    cells = [
        markdown("# The test"),
        code("from platelib.macro.energy import STRETCH\nassert STRETCH.values(1.0)[0, 0] == 0"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "page.ipynb")
    generated = ROOT / "platelib/macro/energy/generated.py"
    before = generated.read_bytes()
    exec(cells[1].source, {})  # Without the error, the assertion holds.
    edit = ("platelib/macro/energy/strains.py", "tangent) - 1)", "tangent) - 2)")
    verdict, report = trial(Error("Lemma 0.0", "", str(tmp_path / "page.ipynb"), *edit, "The test"))
    assert verdict, report
    assert generated.read_bytes() == before
