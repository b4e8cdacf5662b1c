"""An elastic bed is one declaration. No solver knows of it, and every model solves it."""

from dataclasses import replace

import numpy as np
import pytest

import platelib as pl
from platelib.macro.energy import Kinematics, Term, at_nodes
from platelib.macro.energy.symbolic import derived, dot

SPRING, LOAD = 4.0, 1e-3  # With EI = 1, a disturbance decays like exp(−x).


def bed(v, up):
    return [dot(v, up)]


BED = derived(bed)


def bed_term(problem):
    mesh = problem.mesh
    sampling = at_nodes(mesh, up=(0, 0, 1))
    areas = np.bincount(mesh.triangles.ravel(), mesh.areas.repeat(3)) / 3
    return {"bed": Term(Kinematics(BED, sampling), SPRING * areas[:, None, None])}


def on_a_bed(model, cells, method="newton", **options):
    mesh = pl.Mesh.rectangle((0, 12), (0, 1), cells, diagonals="alternating")
    plate = pl.Plate(mesh, **model, **options)
    plate._problem = replace(plate._problem, foundations=(bed_term,))
    solution = pl.minimize(plate, method)
    assert solution.is_local_minimum and (method == "flow" or len(solution.history) < 25)
    return mesh.points[:, 0], solution.deformation.positions[:, 2]


BEAM = pl.Effective(np.eye(3) / 2, np.zeros((2, 2)))
MODELS = pytest.mark.parametrize(
    "model",
    [
        {"effective": BEAM, "scheme": "paper"},
        {"effective": BEAM, "scheme": "edge"},
        {"effective": pl.Section(np.diag([1e5, 1e5, 5e4, 1, 1, 0.5]))},
    ],
    ids=["paper", "edge", "section"],
)


def clamped_beam(x):
    return LOAD / SPRING * (1 - np.exp(-x) * (np.cos(x) + np.sin(x)))


@MODELS
def test_a_clamped_beam_settles_as_the_closed_form_says(model):
    errors = []
    for n in (2, 4):
        x, w = on_a_bed(model, (24 * n, n), clamp="left", load=(0, 0, LOAD))
        errors.append(np.abs(w - clamped_beam(x)).max() * SPRING / LOAD)
    assert errors[1] < 3e-3 and 3 < errors[0] / errors[1] < 5


@MODELS
def test_the_bed_alone_bears_a_free_beam_with_a_force_at_its_end(model):
    x, w = on_a_bed(model, (96, 4), forces=pl.EdgeForce("left", (0, 0, LOAD)))
    assert w * SPRING / (2 * LOAD) == pytest.approx(np.exp(-x) * np.cos(x), abs=0.01)


@pytest.mark.filterwarnings("ignore::platelib.AccuracyWarning")
def test_the_flow_solves_it_too():
    model = {"effective": BEAM, "scheme": "paper", "clamp": "left", "load": (0, 0, LOAD)}
    flowed, newtons = (on_a_bed(model, (12, 1), method)[1] for method in ("flow", "newton"))
    assert flowed == pytest.approx(newtons, abs=1e-2 * LOAD / SPRING)


def test_a_strain_may_have_an_entry_that_vanishes():
    def padded(v, up):
        return [0 * dot(v, up), dot(v, up) ** 2 - 1]

    sampling = at_nodes(pl.Mesh.rectangle((0, 1), (0, 1), (1, 1)), up=(0, 0, 1))
    strains = Kinematics(derived(padded), sampling).at(np.full((4, 4, 3), 3.0)).strains
    assert strains.tolist() == [[0, 8]] * 4
