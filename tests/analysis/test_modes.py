"""Frequencies against closed forms, with and without prestress."""

import numpy as np
import pytest

import platelib as pl

RIM = ["left", "right", "bottom", "top"]


def omegas(plate, count, mass=1.0):
    return 2 * np.pi * pl.modes(pl.minimize(plate), count, mass).frequencies


def rectangle(a, b, cells):
    return pl.Mesh.rectangle((0, a), (0, b), cells, diagonals="alternating")


@pytest.mark.parametrize(("curvature", "exact"), [(0, [3.5160, 22.034]), (np.pi, [4.2949, 13.571])])
def test_a_cantilever_straight_and_curled(strip, curvature, exact, recwarn):
    found = pl.modes(pl.minimize(plate := strip(curvature, clamp="left")), 4, 1.0)
    in_its_plane = np.abs(found.shapes[:, :, 1]).max(axis=1) < 0.05
    in_its_plane &= np.ptp(found.shapes[:, plate.mesh.points[:, 0] == 1, 2], axis=1) < 0.01
    assert 2 * np.pi * found.frequencies[in_its_plane][:2] == pytest.approx(exact, rel=3e-3)
    assert any("stretches" in str(one.message) for one in recwarn) == (plate.scheme == "paper")


@pytest.mark.filterwarnings("ignore:Mode . stretches")
def test_a_free_beam_has_no_rigid_modes_and_no_momentum(strip):
    found = pl.modes(pl.minimize(plate := strip()), 2, 1.0)
    assert 2 * np.pi * found.frequencies[0] == pytest.approx(22.373, rel=3e-3)
    masses = np.bincount(plate.mesh.triangles.ravel(), plate.mesh.areas.repeat(3))
    assert masses @ found.shapes[0] == pytest.approx(0, abs=1e-10)
    assert (masses * plate.mesh.points[:, 0]) @ found.shapes[0] == pytest.approx(0, abs=1e-10)


def test_a_simply_supported_rectangle_has_naviers_frequencies(sheet):
    m, n = np.mgrid[1:5, 1:5].reshape(2, -1)
    exact, errors = np.sort(np.pi**2 * ((m / 150) ** 2 + (n / 100) ** 2))[:4] / 2, []
    for k in (6, 12):
        plate = pl.Plate(
            rectangle(150, 100, (3 * k, 2 * k)), sheet.scaled(0), supports=pl.Support(RIM)
        )
        errors.append(np.abs(omegas(plate, 4, mass=4.0) / exact - 1).max())
    assert errors[1] < 0.01 and 3 < errors[0] / errors[1] < 5


def test_a_free_square_has_leissas_frequencies(sheet):
    found = omegas(pl.Plate(rectangle(100, 100, (30, 30)), sheet.scaled(0)), 3)
    assert 1e4 * found == pytest.approx([13.468, 19.596, 24.270], rel=0.01)


@pytest.mark.filterwarnings("ignore:The result is stationary")
@pytest.mark.parametrize("share", [-1, 0.5, 0.95, 1.2])
def test_a_thrust_lowers_the_squared_frequency_to_zero_at_the_buckling_load(sheet, share):
    force = share * 4 * np.pi**2 / 100**2
    forces = [pl.EdgeForce("left", (force, 0, 0)), pl.EdgeForce("right", (-force, 0, 0))]
    plate = pl.Plate(
        rectangle(100, 100, (20, 20)), sheet.scaled(0), supports=pl.Support(RIM, "z"), forces=forces
    )
    flat = pl.minimize(plate, leave_saddles=False)
    omega = pl.modes(flat, 2, 1.0).frequencies[0] / (np.pi / 100**2)
    assert omega * abs(omega) == pytest.approx(1 - share, abs=0.01)


def test_the_mass_may_be_a_function_or_go_by_region(sheet):
    mesh = rectangle(100, 10, (40, 2)).named(
        regions={"root": lambda s: s[0] < 50, "tip": lambda s: s[0] > 50}
    )
    plate = pl.Plate(mesh, pl.Section(np.diag([12, 12, 6, 1, 1, 0.5])), "left")
    by_region = omegas(plate, 1, {"root": 1e-9, "tip": lambda s: 2.0})
    assert by_region == pytest.approx(omegas(plate, 1, lambda s: 2.0 if s[0] > 50 else 1e-9))
    # The root's half of a uniform beam has 5% of its kinetic energy.
    assert 1e4 * by_region == pytest.approx(3.516 / (2 * 0.949) ** 0.5, rel=5e-3)


def test_a_mesh_too_coarse_for_a_mode_warns(sheet):
    m, n = np.mgrid[1:5, 1:5].reshape(2, -1)
    exact = np.sort(np.pi**2 * (m**2 + n**2) / 1e4)
    plate = pl.Plate(rectangle(100, 100, (6, 6)), sheet.scaled(0), supports=pl.Support(RIM))
    with pytest.warns(pl.AccuracyWarning, match="too coarse for mode"):
        assert np.abs(omegas(plate, 8) / exact[:8] - 1).max() > 0.05


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, 0.0), "positive"),
        ((2, lambda s: s[0] - 0.5), "positive"),
        ((2,), "mass_per_area"),
        ((2, "steel"), "real numbers"),
        ((2, {"tip": 1.0}), "no region"),
        ((0, 1.0), "count"),
        ((500, 1.0), "at most"),
    ],
)
def test_bad_input_is_refused(sheet, arguments, message):
    flat = pl.minimize(pl.Plate(rectangle(1, 1, (2, 2)), sheet.scaled(0), "left"))
    with pytest.raises(ValueError, match=message):
        pl.modes(flat, *arguments)
