"""The first example runs wherever platelib is installed, even without its extras."""

import json
import os
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.installed

EXAMPLE = """
import json
import numpy as np
import platelib as pl

passive = pl.Material.isotropic(E=1.0, nu=0.3)
active = pl.Material.isotropic(E=10.0, nu=0.3, prestrain=1.0)
labels = np.zeros((16, 16, 16), int)
labels[:, 4:12, 8:] = 1
effective = pl.homogenize(pl.Cell.from_voxels(labels, [passive, active]), gamma=1.0)

mesh = pl.Mesh.rectangle((0, 4), (0, 1), cells=(32, 8))
solution = pl.minimize(pl.Plate(mesh, effective, clamp="left"))
solution.deformation.plot().figure.savefig("curl.png")
height = solution.deformation.positions[:, 2].mean()
print(json.dumps([pl.__file__, effective.B[0, 0], solution.energy, height]))
"""

NOTHING_IS_WRITABLE = """
import importlib.util, pathlib
library = pathlib.Path(importlib.util.find_spec("platelib").origin).parent
for folder in (library, pathlib.Path.home()):
    try:
        (folder / "probe").touch()
    except PermissionError:
        continue
    raise SystemExit(f"{folder} is writable")
"""


def check_example(run, command, python, folder, home):
    elsewhere = ("NUMBA_", "XDG_", "MPL", "PYTHON")
    environment = {
        name: text for name, text in os.environ.items() if not name.startswith(elsewhere)
    }
    printed = run(*command, cwd=folder, env=environment | {"HOME": str(home)})
    origin, curvature, energy, height = json.loads(printed)
    assert Path(origin).resolve().is_relative_to(python.parents[1].resolve())
    # The values of an independent implementation.
    assert curvature == pytest.approx(1.10694077, abs=2e-8)
    assert energy == pytest.approx(0.0504282, abs=1e-7)
    assert height < -0.5
    assert (folder / "curl.png").stat().st_size > 10_000


def test_the_wheel_holds_the_whole_library_and_nothing_else(wheel, repository):
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for path in (repository / "platelib").rglob("*") if path.is_file())
    assert packed == {path.relative_to(repository).as_posix() for path in files}


def test_from_a_git_url(run, notebook_python, tmp_path):
    python = notebook_python
    check_example(run, [python, "-c", EXAMPLE], python, tmp_path, tmp_path)
    assert any(python.parents[1].glob("**/platelib/**/*.nbc")), "Numba cached nothing"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no read-only folders of this kind")
def test_from_a_wheel_with_library_and_home_read_only(run, install, wheel, tmp_path):
    python, home = install(wheel), tmp_path / "home"
    home.mkdir()
    # Root ignores permissions, until it gives up the capability to.
    drop = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    command = [*drop * (os.geteuid() == 0), python, "-c", NOTHING_IS_WRITABLE + EXAMPLE]
    run("chmod", "-R", "a-w", python.parents[1], home)
    try:
        check_example(run, command, python, tmp_path, home)
    finally:
        run("chmod", "-R", "u+w", python.parents[1], home)
