"""Sections that lie off the plate's surface, against laminate theory and a beam."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import platelib as pl

pytestmark = pytest.mark.filterwarnings("error::platelib.AccuracyWarning")

iso = pl.Material.isotropic
PLY = pl.Material.orthotropic((140, 10, 10), (3.5, 5, 5), (0.4, 0.3, 0.3), prestrain=(0, 1e-3, 0))
STRAIN, BEND = np.array([[2, 1], [1, -3]]) * 1e-4, np.array([[1, -2], [-2, 3]]) * 1e-4
STRIP = pl.Mesh.rectangle((0, 100), (0, 10), (40, 4), diagonals="alternating").named(
    regions={"patch": lambda s: 20 < s[0] < 60, "bare": lambda s: not 20 < s[0] < 60}
)


def stack(*layers):
    return pl.Section.from_cell(pl.Cell.from_layers(layers), sum(t for _, t in layers))


def test_a_shifted_section_is_a_laminate_with_an_empty_layer_below():
    layers = (PLY.rotated(0.4), 0.3), (iso(70, 0.3), 0.5)
    moved = stack(*layers).shifted(0.5).rotated(0.2).shifted(0.1)
    padded = stack((iso(1e-7, 0), 1.2), *layers).rotated(0.2)
    assert_allclose(moved.ABD, padded.ABD, atol=1e-5)
    assert_allclose(moved.free_strain, padded.free_strain, atol=1e-8)
    assert_allclose(moved.free_curvature, padded.free_curvature, atol=1e-8)
    assert_allclose(moved.thin_limit().Q, stack(*layers).rotated(0.2).thin_limit().Q, rtol=1e-9)
    ours, theirs = (one.stresses(STRAIN, BEND).layers for one in (moved, padded))
    for column in ("height", "stress 11", "stress 22", "stress 12"):
        assert_allclose(ours[column], theirs[column][2:], atol=1e-7)
    assert moved.thickness == 0.8
    assert_allclose(moved.error_estimate().fine.ABD, moved.ABD, atol=1e-6)
    with pytest.raises(ValueError, match="offset"):
        moved.shifted(np.nan)


def patched():
    """A strip of thickness 1 with as thick a patch on its top face, all of one material."""
    sections = {"bare": stack((iso(1e5, 0), 1)), "patch": stack((iso(1e5, 0), 2)).shifted(0.5)}
    return pl.minimize(
        pl.Plate(STRIP, sections, "left", forces=pl.EdgeForce("right", (1e-3, 0, 0)))
    )


def test_tension_bends_a_strip_with_a_patch_on_one_face():
    """The force passes 0.5 below the patched part's centre, and so stretches its bottom."""
    found, curvature = patched(), 0.5e-3 / (1e5 * 8 / 12)
    assert found.deformation.at((100, 5)).positions[2] == pytest.approx(curvature * 40 * 60, 2e-3)
    assert found.membrane_forces((40, 5))[0, 0] == pytest.approx(1e-3, rel=2e-3)
    assert abs(found.moments((40, 5))[0, 0]) < 2e-6  # about the surface, in which the force acts
    layers = found.stresses((40, 5)).layers
    assert layers["height"] == pytest.approx([-0.5, 1.5])
    assert layers["stress 11"] == pytest.approx([1.25e-3, -0.25e-3], abs=3e-6)


@pytest.mark.parametrize("thin", [False, True])
def test_the_solid_lies_where_the_section_does(thin, tmp_path):
    sections = {"bare": stack((iso(1, 0), 1)), "patch": stack((iso(1, 0), 2)).shifted(0.5)}
    sections = {name: one.thin_limit() if thin else one for name, one in sections.items()}
    flat = pl.minimize(pl.Plate(STRIP, sections, "left"))
    flat.save(tmp_path / "strip.stl")
    facets = np.fromfile(tmp_path / "strip.stl", [("x", "<f4", (4, 3)), ("", "<u2")], offset=84)
    x, _, z = facets["x"][:, 1:].reshape(-1, 3).T
    assert_allclose(z[z < 0], -0.5, atol=1e-6)
    assert (z[x == 40].max(), z[x == 80].max()) == pytest.approx((1.5, 0.5))
    flat.save(tmp_path / "strip.vtu")
    assert_allclose(pl.Deformation.read(tmp_path / "strip.vtu").positions[:, 2], 0, atol=1e-12)
