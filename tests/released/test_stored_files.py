"""Files that releases wrote. Never write them again: they stand for the files that users hold."""

from pathlib import Path

import numpy as np

import platelib as pl

CYLINDER = Path(__file__).with_name("cylinder_v1.vtu")


def test_a_version_1_deformation_opens_whole():
    shape = pl.Deformation.read(CYLINDER)
    mesh, made = shape.mesh, pl.Mesh.rectangle((0, 2), (0, 1), cells=(4, 2))
    assert np.array_equal(mesh.points, made.points)
    assert np.array_equal(mesh.triangles, made.triangles)
    assert list(mesh.boundaries) == ["left", "right", "bottom", "top"]
    assert mesh.boundaries["left"].tolist() == [[0, 5], [5, 10]]
    assert mesh.regions["tip ü"].tolist() == [4, 5, 6, 7, 12, 13, 14, 15]
    turn, across = mesh.points[:, 0] / 2, mesh.points[:, 1]
    exact = np.column_stack([2 * np.sin(turn), across, 2 * np.cos(turn) - 2])
    assert np.allclose(shape.positions, exact, rtol=0, atol=1e-14)
    tangents = np.column_stack([np.cos(turn), 0 * turn, -np.sin(turn)])
    assert np.allclose(shape.gradients[..., 0], tangents, rtol=0, atol=1e-14)
    assert (shape.gradients[..., 1] == [0, 1, 0]).all()


def test_it_also_opens_as_a_flat_mesh():
    mesh = pl.Mesh.read(CYLINDER)
    assert mesh.areas.sum() == 2 and list(mesh.regions) == ["tip ü"]


def test_a_version_2_deformation_keeps_its_node_set_and_its_circle():
    shape = pl.Deformation.read(CYLINDER.with_name("disc_v2.vtu"))
    assert shape.positions[shape.mesh.node_sets["hub"]].tolist() == [[1, 3, 1]]
    fine = shape.mesh.refined()
    rim = fine.points[np.unique(fine.boundaries["outline"])]
    assert len(rim) == 24 and np.allclose(np.linalg.norm(rim - (1, 3), axis=1), 2)
