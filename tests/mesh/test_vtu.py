"""Saved deformations."""

import base64
import os
import struct
from pathlib import Path

import meshio
import numpy as np
import pytest

from platelib.mesh import Mesh, read_deformation, write_deformation


@pytest.fixture
def state():
    rng = np.random.default_rng(0)
    mesh = Mesh.disc(1e-6, size=4e-7).named(
        boundaries={'côté <"&">': lambda s: s[0] < 0}, regions={"板": lambda s: s[1] > 0}
    )
    n = len(mesh.points)
    positions = rng.normal(size=(n, 3))
    positions[0] = -0.0, 5e-324, 1e308
    return mesh, positions, rng.normal(size=(n, 3, 2))


def as_lists(groups):
    return [(name, members.tolist()) for name, members in groups.items()]


def test_round_trip_is_exact(state, tmp_path, capfd):
    mesh, positions, gradients = state
    path = tmp_path / "Ergebnis ä.VTU"
    write_deformation(path, *state, {})
    back, *arrays = read_deformation(path)
    assert [array.tobytes() for array in arrays] == [positions.tobytes(), gradients.tobytes()]
    for copy in (back, Mesh.read(path)):
        assert copy.points.tobytes() == mesh.points.tobytes()
        assert np.array_equal(copy.triangles, mesh.triangles)
        assert as_lists(copy.boundaries) == as_lists(mesh.boundaries)
        assert as_lists(copy.regions) == as_lists(mesh.regions)
    assert capfd.readouterr() == ("", "")


def test_other_programs_see_the_deformed_surface(state, tmp_path):
    mesh, positions, gradients = state
    write_deformation(tmp_path / "a.vtu", *state, {"area": mesh.areas})
    seen = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(seen.points, positions)
    assert np.array_equal(seen.point_data["gradient_2"], gradients[:, :, 1])
    assert np.array_equal(seen.cell_data["area"][0], mesh.areas)


def test_a_stored_version_1_file_opens():
    """Never write this file again: it stands for the files that users hold."""
    mesh, positions, gradients = read_deformation(Path(__file__).with_name("deformation_v1.vtu"))
    assert mesh.points.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert as_lists(mesh.boundaries) == [("left", [[0, 3]])]
    assert as_lists(mesh.regions) == [("upper", [1])]
    tilt = np.array([[0.6, 0], [0, 1], [0.8, 0]])
    assert np.array_equal(positions, mesh.points @ tilt.T)
    assert np.array_equal(gradients, [tilt] * 4)


def encoded_version(version):
    return b">" + base64.b64encode(struct.pack("<Qq", 8, version))


def test_version_1_is_written_where_it_holds_everything(tmp_path):
    mesh = Mesh.rectangle((0, 1), (0, 1), cells=(1, 1))
    write_deformation(tmp_path / "a.vtu", mesh, np.zeros((4, 3)), np.zeros((4, 3, 2)), {})
    assert meshio.read(tmp_path / "a.vtu").field_data["platelib_format_version"] == [1]


@pytest.mark.parametrize(
    "old, new, cause",
    [
        (encoded_version(2), encoded_version(3), "format version 3.*Upgrade"),
        (b"platelib_format_version", b"other", "not a saved deformation"),
        (b"gradient_2", b"other", "damaged.*gradient_2"),
        (b"</VTKFile>", b"", "truncated"),
    ],
)
def test_foreign_and_damaged_files_are_refused(old, new, cause, state, tmp_path):
    path = tmp_path / "a.vtu"
    write_deformation(path, *state, {})
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        read_deformation(path)


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_save_leaves_the_old_file(step, state, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    path = tmp_path / "a.vtu"
    path.write_text("old")
    monkeypatch.setattr(os, step, full_disk)
    with pytest.raises(OSError, match="No space"):
        write_deformation(path, *state, {})
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_bad_destinations(state, tmp_path):
    with pytest.raises(ValueError, match=r"\.vtu or \.stl"):
        write_deformation(tmp_path / "a.obj", *state, {})
    with pytest.raises(FileNotFoundError, match="folder"):
        write_deformation(tmp_path / "nowhere" / "a.vtu", *state, {})
