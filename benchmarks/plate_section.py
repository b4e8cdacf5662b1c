"""Plates with a `Section`, against the second release on the same meshes."""

import warnings
from functools import partial

import numpy as np

import platelib as pl

from ._measure import Timing, in_fresh_process, interleaved, require, timed

_SECOND_RELEASE = "1a84206"
_SIZES = {"blade": (10.0, 0.5, 0.002), "roll": (40.0, 0.1, 0.004)}  # width, thickness, swelling
_CASES = [("blade", (28, 4)), ("blade", (112, 16)), ("roll", (40, 16)), ("roll", (80, 32))]


def _measured(name: str, cells: tuple[int, int]) -> Timing:
    warnings.simplefilter("ignore", pl.AccuracyWarning)  # The roll passes through itself.
    (width, thickness, swelling), isotropic = _SIZES[name], pl.Material.isotropic
    layers = [(isotropic(140e3, 0.3), 3), (isotropic(100e3, 0.3, swelling), 2)]
    section = pl.Section.from_cell(pl.Cell.from_layers(layers), thickness)

    def tip() -> np.ndarray:
        mesh = pl.Mesh.rectangle((0, 100), (0, width), cells, diagonals="alternating")
        solution = pl.minimize(pl.Plate(mesh, section, "left"), progress=False)
        return solution.deformation.at((100, width / 2)).positions

    tip()
    return timed(tip, repeats=3)


def against_second_release() -> pl.Table:
    rows = []
    for name, cells in _CASES:
        solve = partial(in_fresh_process, _measured, name, cells, threads=1)
        contenders = {one: partial(solve, release=one) for one in (None, _SECOND_RELEASE)}
        now, then = (run.result for run in interleaved(contenders, 3).values())
        require(np.linalg.norm(now.result - then.result) < 1, f"The tips of the {name} differ.")
        ratio = then.cpu_seconds / now.cpu_seconds
        rows.append((name, 2 * cells[0] * cells[1], now.cpu_seconds, ratio))
    names = "plate", "triangles", "CPU seconds", "speed-up"
    return pl.Table(dict(zip(names, zip(*rows, strict=True), strict=True)), "One thread", digits=2)


BENCHMARKS = {"plate-section": against_second_release}
