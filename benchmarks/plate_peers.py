"""A `Section` plate against a shell and a solid in NGSolve: the error of the tip, and its price.

Each solver climbs a ladder of meshes that were chosen by trial to suit it. A time runs from making
the mesh to the tip's position, on one thread, after a warm-up. An error is the tip's distance from
that of a converged shell, over its displacement. The solid is measured against a converged solid,
so that it does not pay for being the better model.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import platelib as pl
from platelib._util import Array

from ._measure import ROOT, Run, in_fresh_process, interleaved, require, timed
from .plate_peers_picture import draw
from .plate_peers_problem import GOAL, LENGTH, Bimetal, Point, Setup, bimetal
from .plate_peers_shell import tip_of_shell
from .plate_peers_solid import tip_of_solid


class Case(NamedTuple):
    """Each reference is a pair of meshes, of which the second is finer and counts."""

    sizes: tuple[float, float, float]  # width, thickness and swelling
    shell_reference: list[Setup]
    solid_reference: list[Setup]
    ladders: dict[str, list[Any]]


def _converged(*setups: Setup) -> list[Setup]:
    return [setup._replace(tolerance=1e-4) for setup in setups]


def _from_cylinder(*setups: Setup) -> list[Setup]:
    """That start is itself within 2%, so it takes a tighter tolerance to solve anything."""
    return [setup._replace(load_steps=1, from_cylinder=True, tolerance=1e-3) for setup in setups]


_BLADE = Case(
    (10.0, 0.5, 0.002),
    _converged(
        Setup(4, (4, 2), clamp=(0.3, 1.5, 6), sides=(1,), end=(6,)),
        Setup(4, (6, 2), clamp=(0.06, 0.3, 1.5, 6), sides=(0.2, 1), end=(2, 6)),
    ),
    _converged(
        Setup(3, (6, 1), clamp=(0.1, 0.5, 2, 6), sides=(0.3, 1.5), end=(6,)),
        Setup(4, (4, 1), clamp=(0.1, 0.5, 2, 6), sides=(0.3, 1.5), end=(6,)),
    ),
    {
        "platelib": [(6, 2), (10, 2), (16, 2), (28, 4), (112, 16)],
        "shell": [
            Setup(2, (1, 1)),
            Setup(2, (2, 1)),
            Setup(3, (2, 1)),
            Setup(3, (2, 1), clamp=(5,)),
            Setup(4, (2, 1), clamp=(1, 5), sides=(1,), end=(6,)),
        ],
        "solid": [
            Setup(3, (1, 1)),
            Setup(3, (1, 1), clamp=(2,)),
            Setup(3, (2, 1), clamp=(0.5, 4)),
            Setup(3, (3, 1), clamp=(0.5, 4), sides=(1,)),
        ],
    },
)

# These are the fewest load steps that end in the roll. With others, even with more, Newton's method
# may diverge or curl the free end the other way. The solid found no way from flat in 64 steps.
_ROLLED_SHELLS = [
    Setup(4, (2, 1), load_steps=7),
    Setup(2, (5, 2), load_steps=6),
    Setup(3, (4, 2), load_steps=6),
    Setup(5, (3, 1), load_steps=6),
    Setup(4, (4, 1), sides=(4,), load_steps=6),
]
_ROLL = Case(
    (40.0, 0.1, 0.004),
    _converged(
        *_from_cylinder(
            Setup(4, (8, 1), clamp=(1, 4), sides=(1.5, 5), end=(1.5, 5)),
            Setup(4, (12, 2), clamp=(0.3, 1, 4), sides=(0.6, 2, 6), end=(0.6, 2, 6)),
        )
    ),
    _converged(
        *_from_cylinder(
            Setup(3, (20, 1), clamp=(0.2, 1, 4), sides=(1.5, 5), end=(1.5, 5)),
            Setup(4, (10, 1), clamp=(0.2, 1, 4), sides=(1.5, 5), end=(1.5, 5)),
        )
    ),
    {
        "platelib": [(6, 4), (10, 8), (16, 16), (128, 64)],
        "shell": _ROLLED_SHELLS,
        "shell, from a cylinder": _from_cylinder(*_ROLLED_SHELLS),
        "solid, from a cylinder": _from_cylinder(
            Setup(3, (5, 1)),
            Setup(3, (6, 1)),
            Setup(3, (8, 1), clamp=(1,), sides=(4,)),
            Setup(3, (12, 1), clamp=(1,), sides=(4,)),
        ),
    },
)
CASES = {"blade": _BLADE, "roll": _ROLL}


def tip_of_plate(plate: Bimetal, cells: tuple[int, int]) -> Array:
    across = (-plate.width / 2, plate.width / 2)
    mesh = pl.Mesh.rectangle((0, LENGTH), across, cells, diagonals="alternating")
    solution = pl.minimize(pl.Plate(mesh, plate.section, clamp="left"), progress=False)
    require(solution.is_local_minimum, f"platelib reached no minimum on {cells} cells.")
    return solution.deformation.at((LENGTH, 0)).positions


def _error(tip: Array, exact: Array) -> float:
    return float(np.linalg.norm(tip - exact) / np.linalg.norm(exact - (LENGTH, 0, 0)))


def _reference(solve: Callable[..., Array], plate: Bimetal, setups: list[Setup]) -> Array:
    coarse, fine = (solve(plate, setup) for setup in setups)
    require(_error(coarse, fine) < GOAL / 20, f"A reference moved from {coarse} to {fine}.")
    return fine


def _run(solve: Callable[..., Array], plate: Bimetal, rung: Any) -> Run:
    return Run(timed(solve, plate, rung), np.nan)


def _measured(case: Case) -> tuple[dict[str, list[Point]], Array, Array]:
    """The points of each ladder, and the tips of the converged shell and solid."""
    import ngsolve as ng

    ng.SetNumThreads(1)
    warnings.simplefilter("ignore", pl.AccuracyWarning)  # The first meshes are too coarse.
    plate = bimetal(*case.sizes)
    shell = _reference(tip_of_shell, plate, case.shell_reference)
    solid = _reference(tip_of_solid, plate, case.solid_reference)
    require(_error(shell, solid) < GOAL / 4, f"The shell has {shell}, but the solid {solid}.")

    solvers = {"platelib": tip_of_plate, "shell": tip_of_shell, "solid": tip_of_solid}
    contenders = {
        (name, rung): partial(_run, solvers[name.split(",")[0]], plate, rung)
        for name, ladder in case.ladders.items()
        for rung in ladder
    }
    interleaved(contenders, rounds=1)  # to warm up
    points: dict[str, list[Point]] = {name: [] for name in case.ladders}
    for (name, rung), (timing, _) in interleaved(contenders).items():
        error = _error(timing.result, solid if name.startswith("solid") else shell)
        mesh = rung.label() if isinstance(rung, Setup) else "{}×{}".format(*rung)
        points[name].append(Point(mesh, error, timing.cpu_seconds))
    for name, ladder in points.items():
        first, *finer = (one.error for one in ladder)
        stays = first < 10 * GOAL and max(finer) <= GOAL and finer[-1] < GOAL / 2
        require(stays, f"From its second mesh on, {name} must stay within the goal: {ladder}.")
    return points, shell, solid


def _quickest(ladder: list[Point]) -> Point:
    return min((one for one in ladder if one.error <= GOAL), key=lambda one: one.seconds)


def against_shell_and_solid() -> pl.Table:
    rows, notes, curves = [], [], {}
    for title, case in CASES.items():
        curves[title], shell, solid = in_fresh_process(_measured, case, threads=1).result
        best = {name: _quickest(ladder) for name, ladder in curves[title].items()}
        for name, (mesh, error, seconds) in best.items():
            ratio = seconds / best["platelib"].seconds
            rows.append((title, name, mesh, f"{error:.2%}", seconds, ratio))
        notes.append(
            f"The {title}'s tip is at ({shell[0]:.3f}, {shell[2]:.3f}) as a shell and "
            f"({solid[0]:.3f}, {solid[2]:.3f}) as a solid, {_error(shell, solid):.2%} apart."
        )
    draw(curves, ROOT / "_build" / "plate-peers.png")
    headings = ["case", "solver", "mesh", "error", "CPU seconds", "time / platelib's"]
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    caption = f"To {GOAL:.0%} at the tip, on one thread. _build/plate-peers.png has every mesh."
    return pl.Table(columns, "\n".join([*notes, caption]), digits=2)


BENCHMARKS = {"plate-peers": against_shell_and_solid}
