"""A refined disc keeps its circle, so its meshes are not quite nested."""

import pickle

import numpy as np
import pytest

import platelib as pl

pytestmark = pytest.mark.filterwarnings("ignore::platelib.AccuracyWarning")

LOAD = 1e-4
HINGED = {"supports": pl.Support("outline", "z"), "load": (0, 0, LOAD)}


def sheet(D):
    """With ν = 0, and a thickness of 0.01."""
    flat, C = np.zeros((2, 2)), np.diag([1, 1, 0.5])
    return pl.Section(D * np.kron(np.diag([12e4, 1]), C), flat, flat, thickness=0.01)


@pytest.mark.parametrize("size", [3.0, 0.7])
def test_the_rim_stays_on_the_circle(size):
    disc = pl.Mesh.disc(3.0, center=(5, -1), size=size).named(regions={"a": lambda s: s[0] > 5})
    fine = pickle.loads(pickle.dumps(disc.refined())).refined(2)
    rim = fine.points[fine.boundaries["outline"][:, 0]]
    assert np.allclose(np.linalg.norm(rim - (5, -1), axis=1), 3, rtol=1e-14, atol=0)
    assert fine.areas.sum() == pytest.approx(4.5 * len(rim) * np.sin(2 * np.pi / len(rim)))


def error_at_the_centre(solution):
    """Against Kirchhoff's (5 + ν) / (1 + ν) · qR⁴ / 64D."""
    return solution.deformation.positions[0, 2] / (5 * LOAD / 64) - 1


def test_a_simply_supported_disc_converges_at_second_order():
    discs = [pl.Mesh.disc(size=0.25).refined(times) for times in range(3)]
    solutions = [pl.minimize(pl.Plate(disc, sheet(1), **HINGED)) for disc in discs]
    errors = np.array([error_at_the_centre(solution) for solution in solutions])
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.1) and abs(errors[-1]) < 2e-3
    assert 1 < solutions[1].error_estimate().shape / abs(errors[1]) < 3


def test_the_estimate_holds_for_a_graded_and_clamped_disc():
    def solved(size):
        disc = pl.Mesh.disc(size=size)
        return pl.minimize(pl.Plate(disc, lambda s: sheet(2 + s[0]), "outline", load=(0, 0, LOAD)))

    coarse, fine = solved(1 / 4), solved(1 / 16)
    assert 1 < coarse.error_estimate().energy / abs(coarse.energy / fine.energy - 1) < 3


@pytest.mark.parametrize("clamp", ["outline", "arc"])
def test_coarser_meshes_lead_to_the_same_minimum(clamp):
    def graded(s):
        return pl.Effective((2 + s[0]) * np.eye(3), np.diag([0.2, 0.1 * s[1]]))

    disc = pl.Mesh.disc(size=0.25).refined(3).named(boundaries={"arc": lambda s: s[0] < -0.8})
    alone = pl.Mesh(disc.points, disc.triangles, boundaries=disc.boundaries)
    options = {"load": (0, 0, 0.02), "scheme": "paper"}
    nested, direct = (pl.minimize(pl.Plate(m, graded, clamp, **options)) for m in (disc, alone))
    assert len(set(nested.history.triangles)) == 4 and len(disc.points) > 2000
    assert nested.energy == pytest.approx(direct.energy, rel=1e-9)


def test_a_shape_goes_to_the_finer_disc_and_back():
    def roll(s):
        return np.sin(s[0]), s[1], np.cos(s[0])

    errors = []
    for coarse in (pl.Mesh.disc(size=0.25), pl.Mesh.disc(size=0.125)):
        shape = pl.Deformation.from_function(coarse, roll)
        fine = shape.transferred(coarse.refined())
        errors.append(abs(fine.positions - [roll(s) for s in fine.mesh.points]).max())
        assert np.allclose(fine.transferred(coarse).positions, shape.positions, rtol=0, atol=1e-13)
    assert errors[0] < 1e-3 and 6 < errors[0] / errors[1] < 20
