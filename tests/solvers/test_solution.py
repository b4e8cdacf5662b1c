"""What an engineer reads from a solution: reactions, forces, moments, stresses and files."""

import pickle
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import platelib as pl

iso = pl.Material.isotropic
STRIP = pl.Mesh.rectangle((0, 4), (0, 1), (32, 4), diagonals="alternating")
BEAM = pl.Effective(np.eye(3) / 2, np.zeros((2, 2)))
SHEET = pl.Section.from_cell(pl.Cell.from_layers([(iso(12e6, 0), 1)]), 0.01)  # EI = 1
MODELS = pytest.mark.parametrize(
    "model",
    [{"effective": BEAM}, {"effective": BEAM, "scheme": "edge"}, {"effective": SHEET}],
    ids=["paper", "edge", "section"],
)


@MODELS
@pytest.mark.parametrize("size", [1e-5, 0.1])
def test_reactions_balance_the_load(model, size):
    load, pull = size * np.array([0.1, 0, -1]), size * np.array([0.3, 0.1, 0.2])
    plate = pl.Plate(STRIP, **model, clamp="left", load=load, forces=pl.PointForce((4, 0.5), pull))
    found = pl.minimize(plate)
    shape, reactions = found.deformation, found.reactions()
    center = STRIP.areas @ shape.positions[STRIP.triangles].mean(axis=1)
    moment = np.cross(center, load) + np.cross(shape.at((4, 0.5)).positions, pull)
    assert_allclose(reactions.force, -4 * load - pull, atol=1e-5 * size)
    assert_allclose(reactions.moment, -moment, atol=1e-4 * size)
    assert "moment about the origin" in repr(reactions)


@MODELS
def test_a_propped_beam_shares_its_load_five_to_three(model):
    plate = pl.Plate(
        STRIP, **model, clamp="left", supports=pl.Support("right", "z"), load=(0, 0, -1e-3)
    )
    found = pl.minimize(plate)
    root, prop = found.reactions("left"), found.reactions("right")
    assert (root.force[2], prop.force[2]) == pytest.approx((2.5e-3, 1.5e-3), rel=2e-3)
    assert not prop.moments.any() and not prop.forces[:, :2].any()
    x = np.array([0, 1, 2.5, 3.3])
    expected = 1e-3 * ((4 - x) ** 2 / 2 - 1.5 * (4 - x))  # positive where the top is stretched
    assert_allclose(found.moments(np.column_stack([x, x * 0 + 0.5]))[:, 0, 0], expected, atol=2e-5)
    with pytest.raises(ValueError, match="No node is supported"):
        found.reactions(lambda s: s[0] == 2)


def test_membrane_forces_and_stresses_in_a_pulled_and_bent_strip():
    found = pl.minimize(
        pl.Plate(STRIP, SHEET, "left", forces=pl.EdgeForce("right", (1e-4, 0, -1e-5)))
    )
    assert found.membrane_forces().shape == (len(STRIP.points), 2, 2)
    assert_allclose(found.membrane_forces((2, 0.5)), [[1e-4, 0], [0, 0]], atol=2e-6)
    stresses = found.stresses((2, 0.5))
    expected = 1e-4 / 0.01 + 2e-5 * stresses.heights * 12 / 0.01**3
    assert_allclose(stresses.profile[:, 0, 0], expected, atol=0.01 * expected.max())


def test_a_free_bimetal_has_timoshenkos_stress_at_its_interface():
    """For equal layers it is half of the biaxial modulus times the mismatch."""
    section = pl.Section.from_cell(
        pl.Cell.from_layers([(iso(7e4, 0.3), 1), (iso(7e4, 0.3, 1e-4), 1)]), 0.2
    )
    found = pl.minimize(pl.Plate(pl.Mesh.disc(1.0, size=0.25), section))
    profile = found.stresses((0.3, 0.4)).profile[:, 0, 0]
    assert (profile.min(), profile.max(), profile[0]) == pytest.approx((-5, 5, -2.5), rel=1e-3)


def test_moments_are_not_smeared_across_a_jump():
    halves = {"a": pl.Effective(np.eye(3), np.diag([0.3, 0.1])), "b": BEAM}
    mesh = STRIP.named(regions={"a": lambda s: s[0] < 2, "b": lambda s: s[0] > 2})
    found = pl.minimize(pl.Plate(mesh, halves, "left", scheme="edge"))
    assert found.moments([(1.99, 0.5), (2.01, 0.5)])[:, 1, 1] == pytest.approx([-0.2, 0], abs=1e-3)


def test_the_thin_model_says_what_it_cannot_give(tmp_path):
    found = pl.minimize(pl.Plate(STRIP, BEAM, "left"))
    for ask in (found.membrane_forces, found.stresses):
        with pytest.raises(ValueError, match="Section"):
            ask((1, 0.5))
    with pytest.raises(ValueError, match="thickness="):
        found.save(tmp_path / "a.stl")
    assert not list(tmp_path.iterdir())


def test_the_stl_solid_is_closed_and_has_the_plates_volume(tmp_path):
    hole = [(1, 0.3), (2, 0.3), (2, 0.7), (1, 0.7)]
    mesh = pl.Mesh.polygon([(0, 0), (4, 0), (4, 1), (0, 1)], holes=[hole], size=0.25)
    section = pl.Section(SHEET.ABD, free_curvature=np.diag([0.3, 0]), thickness=0.01)
    pl.minimize(pl.Plate(mesh, section, "side 3")).save(tmp_path / "curl.stl")
    data = (tmp_path / "curl.stl").read_bytes()
    facets = np.frombuffer(data[84:], [("numbers", "<f4", (4, 3)), ("spare", "<u2")])["numbers"]
    assert len(facets) == int.from_bytes(data[80:84], "little")
    a, b, c = facets[:, 1:].astype(float).swapaxes(0, 1)
    assert (np.cross(a, b) * c).sum() / 6 == pytest.approx(3.6 * 0.01, rel=2e-3)
    assert ((np.cross(b - a, c - a) * facets[:, 0]).sum(axis=1) > 0).all()
    sides = Counter(
        (*p, *q) for u, v in ((a, b), (b, c), (c, a)) for p, q in zip(u, v, strict=True)
    )
    assert all(count == 1 == sides[side[3:] + side[:3]] for side, count in sides.items())


def test_a_plate_samples_its_functions_once():
    calls = []

    def load(s):
        calls.append(s)
        return 0, 0, -1e-3

    plate = pl.Plate(STRIP, BEAM, lambda s: calls.append(s) or s[0] < 1e-9, load)
    count = len(calls)
    pl.minimize(plate.changed(scheme="edge").changed(forces=[])).error_estimate()
    assert len(calls) == count


def test_what_was_made_with_lambdas_can_be_pickled():
    cell = pl.Cell.from_function(lambda y: iso(1e4, 0.3, 1e-3 * y[2]), shape=(1, 1, 2))
    plate = pl.Plate(
        pl.Mesh.rectangle((0, 2), (0, 1), (6, 3)),
        lambda s: pl.Section.from_cell(cell, 0.05),
        lambda s: s[0] < 1e-9,
        lambda s: (0, 0, 1e-4 * s[0]),
        supports=pl.Symmetry(lambda s: s[1] < 1e-9),
        forces=pl.EdgeForce(lambda s: s[0] > 1.99, lambda s: (1e-4, 0, 0)),
    )
    found = pl.minimize(plate)
    back = pickle.loads(pickle.dumps(found))
    assert pl.minimize(back.plate.changed(forces=[])).converged
    assert_allclose(back.stresses((1, 0.5)).profile, found.stresses((1, 0.5)).profile)


@pytest.mark.filterwarnings("ignore:A support ends between nodes")
def test_points_on_the_true_rim_of_a_disc_are_accepted():
    rim = np.array([np.cos(0.3), np.sin(0.3)])
    plate = pl.Plate(
        pl.Mesh.disc(size=0.2),
        SHEET,
        lambda s: s[0] < -0.5,
        forces=pl.PointForce(rim, (0, 0, 1e-6)),
    )
    found = pl.minimize(plate)
    assert_allclose(found.deformation.at(rim).positions, (*rim, 0), atol=1e-5)
    assert found.reactions().force[2] == pytest.approx(-1e-6)


def test_naming_a_boundary_keeps_the_coarse_meshes():
    mesh = pl.Mesh.rectangle((0, 4), (0, 1), (32, 8))
    named = mesh.named(boundaries={"tiny": lambda s: s[0] > 3.99 and 0.12 < s[1] < 0.26})
    found = pl.minimize(pl.Plate(named, BEAM, "left", (0, 0, 0.01)))
    assert len(set(found.history.triangles)) > 1
