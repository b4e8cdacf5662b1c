"""`is_local_minimum` against an independent Hessian, and buckling loads against closed forms."""

import numpy as np
import pytest
from scipy.sparse.linalg import ArpackNoConvergence
from scipy.spatial.transform import Rotation

import platelib as pl

pytestmark = pytest.mark.filterwarnings("ignore::platelib.AccuracyWarning")

E, NU, RIM = 200e3, 0.3, ["left", "right", "bottom", "top"]
D = E / 12 / (1 - NU**2)
ROLLERS = pl.Support(RIM, "z")


def sheet(strain=0.0, curvature=0.0, nu=NU):
    C = E / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    return pl.Section(np.kron(np.diag([1, 1 / 12]), C), strain * np.eye(2), curvature * np.eye(2))


def grid(n, m, width=100):
    return pl.Mesh.rectangle((0, 100), (0, width), (n, m), diagonals="alternating")


def least_eigenvalue(solution):
    """Of a Hessian from differences of `plate.energy` alone, scaled to a diagonal of ones."""
    plate, shape = solution.plate, solution.deformation
    free = np.setdiff1d(np.arange(len(shape.positions)), plate.clamped)

    def energy(step):
        nodal = np.zeros((len(shape.positions), 6))
        nodal[free] = step.reshape(-1, 6)
        frames = Rotation.from_rotvec(nodal[:, 3:]).as_matrix() @ shape.gradients
        positions = shape.positions + plate.mesh.H * nodal[:, :3]
        return plate.energy(pl.Deformation(plate.mesh, positions, frames))

    steps = 2e-5 * np.eye(6 * len(free))
    own = np.array([energy(a) + energy(-a) for a in steps]) - solution.energy
    hessian = np.zeros((len(steps),) * 2)
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        both = energy(steps[i] + steps[j]) + energy(-steps[i] - steps[j])
        hessian[i, j] = hessian[j, i] = both - own[i] - own[j]
    scale = np.sqrt(np.abs(hessian.diagonal()))
    return np.linalg.eigvalsh(hessian / scale / scale[:, None])[0]


def column(share, **model):
    """A cantilever under this share of Euler's force."""
    force = pl.EdgeForce("right", (-share * np.pi**2 * E / 12 / 200**2, 0, 0))
    return pl.Plate(grid(2, 1, 40), **model, clamp="left", forces=force)


def pushed(slack, **model):
    return pl.Plate(grid(4, 1, 40), **model, clamp=["left", pl.Clamp("right", (-slack, 0, 0))])


THIN = sheet(nu=0).thin_limit()
MODELS = {
    "paper": {"effective": THIN},
    "edge": {"effective": THIN, "scheme": "edge"},
    "section": {"effective": sheet(nu=0)},
}
PLATES = {
    f"{name}, {what}": make(size, **model)
    for name, model in MODELS.items()
    for what, make, size in [
        ("no load", column, 0),
        ("light column", column, 0.7),
        ("heavy column", column, 1.3),
        ("pushed", pushed, 2),
    ]
}
PLATES |= {f"heated {s}": pl.Plate(grid(3, 3), sheet(s), RIM) for s in (1e-4, 6e-4, 3e-3, 2e-2)}


@pytest.mark.parametrize("name", PLATES)
def test_the_verdict_is_the_sign_of_an_independent_hessian(name):
    stationary = pl.minimize(PLATES[name], leave_saddles=False)
    assert stationary.converged
    assert stationary.is_local_minimum == (least_eigenvalue(stationary) > 0)
    if not stationary.is_local_minimum:
        found = pl.minimize(PLATES[name])
        assert found.is_local_minimum and least_eigenvalue(found) > 0


@pytest.mark.parametrize("kelvin", [25, 31, 50, 200, 1000])
def test_a_heated_clamped_square_buckles_at_28_kelvin_and_at_any_heat_beyond(kelvin):
    """Timoshenko's force for a clamped square under equal compression both ways is 5.30π²D/a²."""
    plate = pl.Plate(grid(16, 16), sheet(12e-6 * kelvin), RIM)
    found, critical = pl.minimize(plate), 5.30 * np.pi**2 / 100**2 / 12 / (1 + NU) / 12e-6
    rise = np.abs(found.deformation.positions[:, 2]).max()
    assert found.is_local_minimum and (rise > 0.1 if kelvin > critical else rise < 1e-9)
    assert pl.minimize(plate, leave_saddles=False).is_local_minimum == (kelvin < critical)
    if kelvin == 50:
        assert rise == pytest.approx(1.24, rel=0.02)


def squeezed(force):
    return [pl.EdgeForce("left", (force, 0, 0)), pl.EdgeForce("right", (-force, 0, 0))]


def sheared(force):
    sides = {"left": (0, -1, 0), "right": (0, 1, 0), "bottom": (-1, 0, 0), "top": (1, 0, 0)}
    return [pl.EdgeForce(side, force * np.array(way)) for side, way in sides.items()]


@pytest.mark.parametrize("supports", [ROLLERS, ()], ids=["rollers", "free"])
@pytest.mark.parametrize("mesh", [grid(12, 12), pl.studies.rough_mesh((0, 100), (0, 100), (7, 9))])
@pytest.mark.parametrize("force", [1e-6, 10])
def test_a_squeezed_plate_stays_in_compression(supports, mesh, force):
    found = pl.minimize(pl.Plate(mesh, sheet(), supports=supports, forces=squeezed(force)))
    assert found.is_local_minimum
    assert found.membrane_forces((50, 50))[0, 0] == pytest.approx(-force, rel=1e-3)
    assert found.deformation.positions == pytest.approx(mesh.points @ np.eye(2, 3), abs=0.01)


EULER = np.pi**2 * E / 12 / 100**2


@pytest.mark.parametrize(
    ("mesh", "model", "supports", "forces", "critical"),
    [
        (grid(16, 16), {"effective": sheet()}, ROLLERS, squeezed, 4 * np.pi**2 * D / 100**2),
        (grid(24, 24), {"effective": sheet()}, ROLLERS, sheared, 9.325 * np.pi**2 * D / 100**2),
        *((grid(24, 2, 10), model, (), squeezed, EULER) for model in MODELS.values()),
        (grid(24, 2, 10), MODELS["edge"], pl.Support(RIM[:2], "z"), squeezed, EULER),
    ],
    ids=["square", "shear", *(f"free column, {name}" for name in MODELS), "column on rollers"],
)
def test_balanced_forces_buckle_a_plate_at_the_textbook_load(
    mesh, model, supports, forces, critical
):
    for share in (0.98, 1.02):
        plate = pl.Plate(mesh, **model, supports=supports, forces=forces(share * critical))
        found = pl.minimize(plate)
        assert found.is_local_minimum
        assert (np.ptp(found.deformation.positions[:, 2]) > 0.05) == (share > 1)
        assert found.deformation.at((50, 5)).gradients[0, 0] > 0.99  # It has not spun round.


def test_a_failed_search_for_the_softest_mode_proves_no_minimum(monkeypatch):
    def fail(*_, **__):
        raise ArpackNoConvergence("", [], [])

    monkeypatch.setattr("platelib.solvers.model.eigsh", fail)
    assert not pl.minimize(PLATES["paper, heavy column"]).is_local_minimum


def test_a_free_square_under_twice_eulers_force_folds_but_does_not_spin():
    found = pl.minimize(pl.Plate(grid(12, 12), sheet(), forces=squeezed(36)))
    assert found.is_local_minimum and np.ptp(found.deformation.positions[:, 2]) > 30
    assert found.deformation.at((50, 50)).gradients[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("load", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("mesh", [grid(12, 12), pl.studies.rough_mesh((0, 100), (0, 100), (11, 9))])
def test_a_lightly_loaded_bridge_is_stable(mesh, load):
    supports = pl.Support(RIM[:2], "z")
    found = pl.minimize(pl.Plate(mesh, THIN, load=(0, 0, load), supports=supports, scheme="edge"))
    sag = found.deformation.at((50, 50)).positions[2]
    assert found.is_local_minimum and sag == pytest.approx(5e8 * load / 32 / E, rel=0.02)


def test_holding_a_free_plate_takes_no_force():
    """A squeezed strip that curls on one half only must tilt until the forces are in one line."""
    curling = pl.Section(sheet().ABD, None, np.diag([4e-3, 0]))
    plate = pl.Plate(
        grid(20, 2, 10), lambda s: curling if s[0] < 50 else sheet(), forces=squeezed(5)
    )
    found = pl.minimize(plate)
    x, weights = plate.mesh.points[:, 0], np.array([0.25, 0.5, 0.25])
    chord = weights @ (found.deformation.positions[x == 100] - found.deformation.positions[x == 0])
    assert found.is_local_minimum and np.ptp(found.deformation.positions[:, 2]) > 1
    assert chord[0] > 95 and chord[1:] == pytest.approx(0, abs=1e-8)


def test_forces_that_press_a_curled_strip_flat_do_not_flip_it_over():
    curling = pl.Section(sheet().ABD, None, np.diag([4e-3, 0]))
    ends = [pl.EdgeForce(end, (0, 0, 0.3)) for end in RIM[:2]]
    found = pl.minimize(pl.Plate(grid(20, 2, 10), curling, load=(0, 0, -0.006), forces=ends))
    assert found.is_local_minimum and found.deformation.at((50, 5)).normals[2] > 0.999


def test_a_pull_still_swings_a_hinged_plate_into_line():
    curling = pl.Section(sheet().ABD, None, np.diag([1e-2, 0]))
    pull = pl.EdgeForce("right", (1e-2, 0, 0))
    found = pl.minimize(
        pl.Plate(grid(20, 2, 10), curling, supports=pl.Support("left"), forces=pull)
    )
    assert found.deformation.at((100, 5)).positions[2] == pytest.approx(0, abs=0.02)
