"""What a path of equilibria and a few vibrations cost."""

from typing import Any

import numpy as np

import platelib as pl

from ._measure import Timing, in_fresh_process, require, timed

_PLANE_STRESS = np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
_BIMETAL = pl.Section(np.kron(np.diag([12, 1]), _PLANE_STRESS), None, -np.eye(2) / 100**2)


def _snap() -> pl.Path:
    """A free cap of radius 100 and thickness 1. The parameter is κR²/t."""
    disc = pl.Mesh.disc(100.0, size=12.5)

    def dome(s: np.ndarray) -> float:
        return 2.5 * (1 - (s[0] ** 2 + s[1] ** 2) / 100**2)

    return pl.follow(lambda heat: pl.Plate(disc, _BIMETAL.scaled(heat), rest=dome), (0, 10))


def _bowl(cells: int) -> pl.Solution:
    mesh = pl.Mesh.rectangle((0, 200), (0, 100), (2 * cells, cells), diagonals="alternating")
    return pl.minimize(pl.Plate(mesh, _BIMETAL.scaled(5), "left"))


def _measured() -> list[tuple[str, int, float]]:
    def median(*call: Any) -> Timing:
        timed(*call)
        return timed(*call, repeats=5)

    path, _, seconds = median(_snap)
    require(np.allclose(path.folds, [5.877, 4.123], rtol=0.015), f"The folds are {path.folds}.")
    size = len(path.solutions[0].plate.mesh.triangles)
    rows = [(f"the cap's path, {len(path.stable)} states", size, seconds)]
    for cells in (10, 40):
        solution, _, seconds = median(_bowl, cells)
        rows.append(("a solve", 4 * cells**2, seconds))
        rows.append(("its four modes", 4 * cells**2, median(pl.modes, solution, 4, 1.0)[2]))
    return rows


def paths_and_modes() -> pl.Table:
    rows = in_fresh_process(_measured, threads=1).result
    columns = dict(zip(["work", "triangles", "CPU seconds"], zip(*rows, strict=True), strict=True))
    return pl.Table(columns, "On one thread", digits=2)


BENCHMARKS = {"plate-paths": paths_and_modes}
