"""From a `CellProblem` to the arrays of the kernel, and back.

A mild cell is begun in single precision, and goes on in double if that does not reach the
tolerance. One that took hardly a step is solved anew in double: uniform layers are to be exact.

A section also needs three stretches. They are a second run, in which M is held at G1, G2, G3.
"""

import ctypes
import math
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ... import _util
from ..._util import Array
from .._grid import extremes
from ..cell_problem import CellProblem
from ..quadrature import DEGREES, GAUSS, is_gauss
from . import conjugate_gradients as cg
from .lanes import CASE, CASES, LEVELS, WIDTH
from .operator import Operator
from .preconditioner import Preconditioner
from .waves import Frequencies, Waves, frequencies

_LOADS = np.eye(CASES)[:, CASE].copy()
_ELEMENTS_PER_THREAD = 12000
_ELEMENTS_IN_ONE_CALL = 24000  # Larger cells return to Python, for Ctrl-C and the progress bar.
# The limits of single precision: on the tolerance, the contrast, and the ratios of lengths.
_SINGLE_TOLERANCE, _SINGLE_CONTRAST, _SINGLE_ASPECT = 1e-9, 1e4, 30


class Outcome(NamedTuple):
    """The solution for n strains and the prestrain: three curvatures, after any three stretches."""

    fields: Array  # (blocks, 3, LEVELS, n + 1), for `at_nodes`. For n = 3, ignore the prestrain's.
    products: Array  # (n, n + 1): the energy products; for n = 3, Q̂ and B̂
    grid_error: float  # roughly, the larger of the relative errors that the grid leaves in Q and B
    is_definite: bool  # whether the stiffness is, beyond doubt
    iterations: int
    converged: bool


class Grid(NamedTuple):
    """All that cells on one grid and with one γ have in common."""

    frequencies: Frequencies
    sizes: Array  # see `Operator`
    n3: int
    area: float
    is_mild: bool


class Run(NamedTuple):
    op: Operator
    pre: Preconditioner
    along: tuple[Waves, Waves]
    state: cg.State


def at_nodes(fields: Array, shape: tuple[int, ...]) -> Array:
    """An outcome's fields as (nodes + 1, 3, n + 1): φ, and then M."""
    n1, n2, n3 = shape
    columns = fields[:-1].swapaxes(1, 2).reshape(n1 * n2, -1, 3, fields.shape[-1])
    return np.concatenate([*columns[:, : n3 + 1], fields[-1:, :, 0]])


def solve(problem: CellProblem, settings: Any, threads: int, call: Callable[..., Any]) -> Outcome:
    """Solve on at most `threads` threads, with each iteration as `call(function, run)`.

    `settings` are the last three fields of `cg.State`.
    """
    tolerance, _, with_membrane = settings
    grid = _grid(*[lines.tobytes() for lines in problem.edges], problem.sides)
    op, stiffness_unit, strain_unit, contrast = scaled_operator(problem, grid)
    is_mild = grid.is_mild and contrast <= _SINGLE_CONTRAST and tolerance >= _SINGLE_TOLERANCE
    if is_mild and op.is_exact and not op.step and not with_membrane:
        state = _from_single(op, grid, settings, threads, call)
    else:
        state = call(_iterate, prepared(op, grid, settings, threads, float))
    fields, products = state.solution.reshape(-1, 3, LEVELS, CASES), state.totals[:3]
    status = state.status.tolist()
    if with_membrane:
        held = prepared(op._replace(loads=0 * op.loads), grid, settings, threads, float)
        # M starts at these values, and a huge stiffness keeps it there.
        held.state.solution[-1], held.pre.thinning[-3:] = _LOADS[:3], 1e100 * np.eye(3, 4)
        second = call(_iterate, held)
        stretches = second.solution.reshape(fields.shape)[..., :3]
        # These products would vanish for exact solutions. With them, all errors stay quadratic.
        mixed = -stretches.reshape(-1, 3).T @ state.residual.reshape(-1, CASES)
        products = np.block([[second.totals[:3, :3], mixed], [mixed.T[:3], products]])
        unstretch = np.block([[np.eye(3), -fields[-1, :, 0]], [np.zeros((4, 3)), np.eye(4)]])
        fields = np.concatenate([stretches, fields], axis=-1) @ unstretch
        products = unstretch[:6, :6].T @ products @ unstretch
        fields[..., -1] *= strain_unit
        status[cg.CONVERGED] *= second.status[cg.CONVERGED]
    products[:, -1] *= strain_unit
    facts = bool(status[cg.DEFINITE]), int(status[cg.STEPS]), bool(status[cg.CONVERGED])
    return Outcome(fields, stiffness_unit * products, status[cg.GRID], *facts)


def _from_single(op: Operator, grid: Grid, settings: Any, threads: int, call: Any) -> cg.State:
    state = call(_iterate, prepared(op, grid, settings, threads, np.float32))
    is_sound = state.status[cg.STEPS] > 3 and state.status[cg.DEFINITE]
    if is_sound and state.status[cg.CONVERGED]:
        return state
    state.status[cg.RESTARTS] = 1
    kept = {name: getattr(state, name) for name in ("solution", "scalars", "status") if is_sound}
    del state  # to free its memory
    run = prepared(op, grid, settings, threads, float)
    return call(_iterate, run._replace(state=run.state._replace(**kept)))


def _iterate(run: Run) -> cg.State:
    state, parts = run.state, len(run.state.shares)
    stage, work = cg.SURVEY, _util.shared_work()
    general = None if state.residual.itemsize == 4 else True
    if parts == 1 and run.op.rows.size <= _ELEMENTS_IN_ONE_CALL:
        cg.advance(0, 1, stage, cg.TO_THE_END, run, general)
        return state
    with _util.progress_bar("cell problem", "step", show=work is None) as bar:
        while stage != cg.DONE:
            if work and work.stopped.done():
                raise CancelledError
            _util.run_parts(cg.advance, parts, stage, cg.WORK, run, general)
            stage = cg.advance(0, parts, stage, cg.DECIDE, run, general)
            bar.update(stage == cg.PRODUCT)
    return state


@lru_cache(maxsize=16)
def _grid(lines1: bytes, lines2: bytes, lines3: bytes, sides: tuple[float, ...]) -> Grid:
    edges = [np.frombuffer(lines) for lines in (lines1, lines2, lines3)]
    widths = [side * (lines[1:] - lines[:-1]) for side, lines in zip(sides, edges, strict=True)]
    n1, n2, n3 = map(len, widths)
    h, y = np.concatenate(widths), np.concatenate([lines[1:] + lines[:-1] for lines in edges]) / 2
    sizes = np.ones((len(h) + LEVELS, 4))
    sizes[: len(h)].T[:] = h, 0.25 / h, y, h / sides[2]
    waves = frequencies(lines1, lines2, sides[1])
    varying = np.concatenate([own for own in widths if len(own) > 1] or widths)
    is_even = n1 * n2 > 1 and not any(along.modes.size for along in waves.along)
    aspect = max(max(sides) / min(sides), varying.max() / varying.min())
    return Grid(waves, sizes, n3, sides[1], is_even and aspect <= _SINGLE_ASPECT)


def _tabulated(rule: Any) -> Array:
    terms = np.where(DEGREES, 2 * rule.points[..., None] - 1, 1).prod(axis=1)
    return np.column_stack([terms[:, :7], rule.weights])


_GAUSS = _tabulated(GAUSS)


def scaled_operator(problem: CellProblem, grid: Grid) -> tuple[Operator, float, float, float]:
    """The operator with a largest stiffness and prestrain of 1, their units, and the contrast."""
    _, _, element, rule, given, stride, stiffness, prestrain = problem
    stiffness_unit, strain_unit = extremes(stiffness)[1], max(map(abs, extremes(prestrain))) or 1.0
    contrast = stiffness_unit / (extremes(stiffness.diagonal(0, 1, 2))[0] or 1e-300)
    is_exact, count = stride == 0 and is_gauss(rule), len(stiffness)
    is_aligned = bool(np.count_nonzero(stiffness[:, 3:]) == 3 * count)
    n1, n2, n3 = given.shape
    rows = np.full((n1, n2, (n3 // LEVELS + 1) * LEVELS), count, np.uint32)
    np.minimum(given.view(np.uint32), count, out=rows[..., :n3])
    size = count + (len(rule.weights) if stride else 1)
    tables = np.zeros((size, 6, 6)), np.zeros((size, 3, 3))
    np.divide(stiffness, stiffness_unit * math.prod(problem.sides), out=tables[0][:count])
    np.divide(prestrain, strain_unit, out=tables[1][:count])
    points = _GAUSS if rule is GAUSS else _tabulated(rule)
    op = Operator(rows, stride, *tables, grid.sizes, points, is_exact, is_aligned, _LOADS)
    return op if element == "q1" else _enhanced(op), stiffness_unit, strain_unit, contrast


def _enhanced(op: Operator) -> Operator:
    """One material needs its stiffness for each term; a varying one, the matrices that relax."""
    if op.stride:
        table = np.empty((len(op.stiffness) // 8, 8, 12, 6))
        table[:, 0, :6], table[:, 0, 6:] = op.stiffness.reshape(-1, 8, 6, 6).mean(1), np.eye(6)
        return op._replace(step=1, condensed=table)
    table = np.repeat(op.stiffness[:, None], 8, axis=1)
    op = op._replace(rows=8 * op.rows, prestrain=np.repeat(op.prestrain, 8, axis=0))
    return op._replace(stiffness=table.reshape(-1, 6, 6), step=1, condensed=table)


def prepared(op: Operator, grid: Grid, settings: Any, threads: int, number: Any) -> Run:
    """Room for an iteration in numbers of this type."""
    (n1, n2, levels), (along, columns, symbols), n3 = op.rows.shape, grid.frequencies, grid.n3
    reference = np.zeros((n3 + 1, 6, 6)), np.zeros((n3, 8)), np.zeros((n3 + 1, 7 * op.step, 6, 6))
    factors = np.empty((len(symbols), n3 + 1, 15, LEVELS), number)
    pre = Preconditioner(columns, symbols, *reference, factors, np.zeros((levels + 3, 4)))

    parts = max(1, min(threads, n1, op.rows.size // _ELEMENTS_PER_THREAD))
    plane = n2 * levels // LEVELS
    size, own = n1 * plane + 1, plane + 1 + max(n1, n2, levels)
    block = _field(3 * size + parts * own, number)  # One large block gets huge pages.
    fields = _field(size, float), block[:size], block[size : 2 * size], block[2 * size :]
    sums = np.zeros((parts, 7, CASES)), np.zeros((7, CASES))
    scalars = np.zeros((cg.ERROR + 1, CASES)), np.zeros(cg.GRID + 1)
    state = cg.State(*fields, *sums, *scalars, grid.area, *settings)
    return Run(op, pre, along, state)


def _field(blocks: int, number: Any) -> Array:
    """A field of zeros, aligned so that no row straddles more cache lines than it must."""
    room = np.zeros(3 * WIDTH * blocks + 16, number)
    offset = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % 64
    return np.ndarray((blocks, 3, WIDTH), number, room, offset)
