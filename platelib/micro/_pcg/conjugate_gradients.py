"""Preconditioned conjugate gradients for the four load cases of a cell.

The method is cut into stages. Within a stage, threads work on separate slabs of the grid;
between stages, `_next_stage` does the little that is serial.

The fourth load case relaxes the prestrain. With it, B̂ is an energy product of two correctors,
as Q̂ is, so both errors are quadratic in the error of the iteration. The iteration may therefore run
in single precision. Only the solution and the stage RESIDUAL, which checks it, are always double.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._util import Array, kernel, subroutine
from .algebra import TRIANGLE, add, dot, inverse, load, load_vector, store, total, zero_vector
from .lanes import CASE, CASES, LEVELS, operation, shuffled
from .operator import add_forces, condense
from .preconditioner import factor_affine, factor_group, solve_group
from .reference import choose_reference, survey_layer
from .waves import transform

SURVEY, FACTOR, RESIDUAL, STEP, SOLVE, RETURN, DIRECTION, PRODUCT, DONE = range(9)
WORK, DECIDE, TO_THE_END = 1, 2, 3

# Rows of State.scalars, with one column for each load case.
ALPHA, BETA, RHO, ENERGY, FIRST_ENERGY, SPREAD, RITZ, ERROR = range(8)
# Entries of State.status.
STEPS, RESTARTS, FRESH, CONVERGED, ANCHOR, SOFTNESS, SOFTEST, CURVATURE, DEFINITE, GRID = range(10)

_MAX_RESTARTS = 6
# Single precision gives up beyond these. Round-off in the kernel of a porous cell's operator shows
# as a huge RITZ.
_SINGLE_RESTARTS, _SINGLE_STEPS, _SINGLE_RITZ = 3, 500, 1e5


class State(NamedTuple):
    solution: Array
    residual: Array
    direction: Array
    work: Array  # the operator's or preconditioner's result, then each thread's own blocks
    shares: Array  # (parts, 7, 4): what each thread has from `add_forces`, or in its last row r·z
    totals: Array  # (7, 4): their sum
    scalars: Array
    status: Array
    area: float
    tolerance: float
    max_steps: int
    with_membrane: bool


_in_lanes = operation(lambda like, table, row: shuffled(CASE, load(table, row, 1, CASES))[[0] * 3])
_in_cases = operation(lambda value: shuffled(np.arange(CASES), total(value)))
_share = operation(lambda shares, part: load(shares, part, 7, CASES))


@kernel
def advance(part: int, parts: int, stage: int, mode: int, run: Any, general: Any) -> int:
    """The one entry from Python.

    If `general` is None, it is compiled for Q1 voxels on an even grid alone, in half the time.
    """
    op, pre, along, state = run
    n1, n2, levels = op.rows.shape
    x, r, p, w = state.solution, state.residual, state.direction, state.work
    blocks, zero, anchor = levels // LEVELS, zero_vector(r), np.intp(state.status[ANCHOR])
    plane, first, last = n2 * blocks, n1 * part // parts, n1 * (part + 1) // parts
    # The last thread also looks after M.
    affine_block, own_blocks = n1 * plane, (len(w) - len(x)) // parts
    begin, end = first * plane, last * plane + (part + 1 == parts)
    spill = len(x) + part * own_blocks
    scratch = spill + plane + 1
    slabs, groups, _ = pre.columns.shape
    first_slab, last_slab = slabs * part // parts, slabs * (part + 1) // parts

    while stage != DONE:
        slab = first, last, spill, state.status[RESTARTS] == 0
        if not mode & WORK:
            pass

        elif stage == SURVEY:
            if general is not None:
                for row in range(part, len(op.condensed), parts):
                    condense(op.condensed[row])
            n3 = len(pre.extremes)
            for k in range(n3 * part // parts, n3 * (part + 1) // parts):
                survey_layer(op, pre.layers, pre.extremes, k)

        elif stage == FACTOR:
            for group in range(first_slab * groups, last_slab * groups):
                factor_group(op, general, pre, group, anchor)

        elif stage == RESIDUAL:  # With r = p = 0 and α = 1, STEP sets r to minus the forces.
            for block in range(begin, end):
                store(r, block, zero)
                store(p, block, zero)
                store(w, block, zero)
            store(state.shares, part, add_forces(op, general, slab, x, w, op.loads))

        elif stage == PRODUCT:
            store(state.shares, part, add_forces(op, general, slab, p, w, None))

        elif stage == STEP:  # x += αp, r −= αAp, and the transform of r along y2
            spilled = spill - own_blocks if part else len(w) - own_blocks
            for block in range(plane):
                add(w, begin + block, load_vector(w, spilled + block))
                store(w, spilled + block, zero)
            for other in range(parts * (part + 1 == parts)):
                add(w, affine_block, load_vector(w, len(x) + other * own_blocks + plane))
            step, length = _in_lanes(x, state.scalars, ALPHA), _in_lanes(r, state.scalars, ALPHA)
            for i in range(first, last):
                for block in range(i * plane, (i + 1) * plane if i + 1 < last else end):
                    add(x, block, step * load_vector(p, block))
                    residual = load_vector(r, block) - length * load_vector(w, block)
                    store(r, block, residual)
                    store(w, block, residual)
                transform(along[1], general, w, (i * plane, blocks, blocks, scratch), stage != STEP)

        elif stage == SOLVE:  # along y1, through the thickness, and back along y1
            for s in range(first_slab, last_slab):
                j, stop = pre.columns[s, 0, 0], pre.columns[s, 0, LEVELS - 1] % n2 + 1
                lines = j * blocks, plane, (stop - j) * blocks, scratch
                transform(along[0], general, w, lines, stage != SOLVE)
                for group in range(s * groups, (s + 1) * groups):
                    solve_group(pre, w, group, (blocks, affine_block, scratch), anchor)
                transform(along[0], general, w, lines, stage == SOLVE)

        elif stage == RETURN:  # back along y2, which leaves the preconditioned residual z, and r·z
            rho = dot(zero_vector(x), zero)
            for i in range(first, last):
                lines = i * plane, blocks, blocks, scratch
                transform(along[1], general, w, lines, stage == RETURN)
                for block in range(i * plane, (i + 1) * plane if i + 1 < last else end):
                    rho = rho + dot(load_vector(r, block), load_vector(w, block))
            store(state.shares, 7 * part + 6, _in_cases(rho))

        elif stage == DIRECTION:  # p = z + βp
            memory = _in_lanes(p, state.scalars, BETA)
            for block in range(begin, end):
                store(p, block, load_vector(w, block) + memory * load_vector(p, block))
                store(w, block, zero)

        if mode & DECIDE:
            if stage == SURVEY:
                anchor, state.status[SOFTNESS] = choose_reference(pre.layers, pre.extremes)
                state.status[ANCHOR] = anchor
                factor_affine(op, general, pre, state.area)
            stage = _next_stage(stage, state)
        if mode != TO_THE_END:
            return stage
    return stage


@subroutine
def _next_stage(stage: int, state: State) -> int:
    scalars, status, totals = state.scalars, state.status, state.totals
    store(totals, 0, _share(state.shares, 0))
    for part in range(1, len(state.shares)):
        add(totals, 0, _share(state.shares, part))

    if stage == RESIDUAL:
        _restart(scalars, status, totals)

    elif stage == PRODUCT:
        status[STEPS] += 1
        status[FRESH] = 0
        for case in range(CASES):
            rho, curvature = scalars[RHO, case], totals[6, case]
            alpha = rho / curvature if rho > 0 and curvature > 0 else 0.0
            scalars[ALPHA, case] = alpha
            scalars[ENERGY, case] -= alpha * rho
            scalars[SPREAD, case] = 1 + scalars[BETA, case] * scalars[SPREAD, case]
            scalars[RITZ, case] += alpha * scalars[SPREAD, case]
        return STEP

    elif stage == RETURN:
        accurate = _is_accurate(state)
        exhausted = status[STEPS] >= state.max_steps
        if state.residual.itemsize == 4:
            exhausted |= status[RESTARTS] > _SINGLE_RESTARTS or status[STEPS] >= _SINGLE_STEPS
            for case in range(CASES):
                exhausted |= scalars[RITZ, case] > _SINGLE_RITZ
        may_end = status[FRESH] and status[RESTARTS] > 1  # A field at rest shows no grid error.
        if may_end and (accurate or exhausted or status[RESTARTS] > _MAX_RESTARTS):
            status[CONVERGED] = 1.0 if accurate else 0.0
            return DONE
        if accurate or exhausted:  # Only the true residual and energies may end the iteration.
            return RESIDUAL
    return stage + 1


@operation
def _sizes(totals: Array) -> tuple[Any, ...]:
    """About Q̂'s least eigenvalue; its trace; |B|²; the grid's error in Q, and squared in B."""
    products, errors = load(totals, 0, 24).reshape(2, 3, CASES)
    compliance = inverse(products[..., None])[TRIANGLE, 0]
    B = compliance @ products[:, 3]
    change = compliance @ (errors[:, 3] - errors[:, :3] @ B)  # of B, to first order
    in_Q = (compliance * errors[:, :3]).sum()
    return 1 / compliance.trace(), products.trace(), B @ B, in_Q, change @ change


@subroutine
def _restart(scalars: Array, status: Array, totals: Array) -> None:
    """From the true energies, find the sizes that errors are measured against."""
    for i in range(CASES):
        scalars[ALPHA, i], scalars[RHO, i] = 1.0, 0.0
        scalars[ENERGY, i] = scalars[FIRST_ENERGY, i] = totals[i, i]
    softest, trace, curvature, in_Q, in_B = _sizes(totals)
    status[DEFINITE] = softest > 1e-14 * trace > 0 and curvature < np.inf
    # The floors keep the goal within reach when Q is singular or B vanishes.
    status[SOFTEST], status[CURVATURE] = max(1e-15, softest), max(1e-6, curvature)
    status[GRID] = max(in_Q, math.sqrt(in_B / status[CURVATURE]))
    status[RESTARTS] += 1
    status[FRESH] = 1


@subroutine
def _is_accurate(state: State) -> bool:
    """Update β, and tell whether Q and B have reached the tolerance.

    The energy of the error is at most r·z/λ, with λ the least eigenvalue of the preconditioned
    operator. For 1/λ we take the larger of two estimates: one from the softest solid, and the
    trace of the inverse Lanczos matrix, which also sees the effect of pores.
    """
    scalars, status = state.scalars, state.status
    relaxed = 1.0
    for case in range(3):
        relaxed = min(relaxed, scalars[ENERGY, case] / scalars[FIRST_ENERGY, case])
    stiffness = status[SOFTEST] * (1.0 if status[FRESH] else relaxed / 2)
    goal = state.tolerance * max(1e-16, stiffness)

    for case in range(CASES):
        rho, previous = state.totals[6, case], scalars[RHO, case]
        scalars[ERROR, case] = abs(rho) * max(scalars[RITZ, case], 2 * status[SOFTNESS])
        # A load case that is far ahead rests, before round-off can lead it astray.
        if scalars[ERROR, case] < 1e-8 * goal:
            rho = 0.0
        scalars[BETA, case] = rho / previous if previous > 0 else 0.0
        scalars[RHO, case] = rho
    bending = scalars[ERROR, 0] + scalars[ERROR, 1] + scalars[ERROR, 2]
    if state.with_membrane:  # Its stresses need the fourth load case for its own sake.
        return bending + scalars[ERROR, 3] <= goal
    return bending <= goal and bending * scalars[ERROR, 3] <= goal * goal * status[CURVATURE]
