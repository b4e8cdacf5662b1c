"""What the flow and Newton's method share: the line search, and the test that ends a solve."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence

from .._util import Array
from ._linear import Solve
from .model import Goal, QuadraticModel
from .nonconservative import full_inverse
from .objective import Objective, State

_ARMIJO = 1e-4
"""The share of the slope's promise that a step must keep (Nocedal and Wright, section 3.1)."""
_LARGEST_FACTOR, _SMALLEST_FACTOR = 0.5, 0.2
"""A rejected step shrinks by a factor between these, wherever the fitted parabola is least."""
_MOST_TRIALS = 40
"""By then a step has shrunk by 10¹², and cannot change the shape any more."""
_HOPELESS = 1e-3
"""A step that promises less than this share of the energy's round-off is not worth a trial."""
_SETTLED, _ROUGHLY_SETTLED = 1e-4, 0.3
"""The relative error of the stresses in the test of stability: for the answer, and for a start."""
_FLAT = 1e-2
"""The negative curvature, relative to the metric, that may be noise if no step can use it."""

Record = Callable[[State, float], None]
"""Notes a state, and the energy that the next step expects to gain."""


class Outcome(NamedTuple):
    state: State
    converged: bool
    is_local_minimum: bool
    model: QuadraticModel | None = None
    """The model that proved it stationary."""


def line_search(
    objective: Objective, state: State, step: Array, length: float, solve: Solve
) -> tuple[State, float] | None:
    """The first of `length` or its fractions at which the energy falls as the slope promises."""
    derivative = float(state.slope @ step)
    for _ in range(_MOST_TRIALS):
        trial = objective.retract(state, step, length, solve)
        change, promise = trial.energy - state.energy, length * derivative
        if change <= _ARMIJO * promise and change < 0:
            return trial, length
        if not abs(promise) > _HOPELESS * objective.round_off(state):
            break
        vertex = promise / (2 * (promise - change)) if change > promise else _LARGEST_FACTOR
        length *= min(_LARGEST_FACTOR, max(_SMALLEST_FACTOR, vertex))
    return None


def confirmed(model: QuadraticModel, goal: Goal) -> QuadraticModel:
    """A model that looks stationary, without the two devices that could make it lie.

    A needless shift hides some of the gain. And the predicted stresses may date from another
    state, or from a softer plate, though it is the stresses that decide on stability.
    """
    objective, accuracy = model.objective, model.accuracy
    if model.is_stationary and not model.is_convex:
        model = QuadraticModel(objective, model.state, accuracy)
    if model.is_stationary:
        state, error = objective.with_updated_stresses(model.state, model.step)
        if error > (_SETTLED if goal.is_final else _ROUGHLY_SETTLED):
            model = QuadraticModel(objective, state, accuracy)
    return model


def verdict(model: QuadraticModel, goal: Goal) -> Outcome:
    """At a stationary point: stop, or else give a lower state beside the saddle to go on from."""
    unknowns, is_unsymmetric = model.objective.unknowns, model.skew is not None
    if model.is_convex or (is_unsymmetric and full_inverse(unknowns, model.hessian)[1]() == 0):
        return Outcome(model.state, converged=True, is_local_minimum=True, model=model)
    lower, is_flat = along_softest_mode(model, model.accuracy)
    if lower is None or not goal.leave_saddles:
        return Outcome(model.state, converged=True, is_local_minimum=is_flat, model=model)
    return Outcome(lower, converged=False, is_local_minimum=False)


def along_softest_mode(model: QuadraticModel, least_gain: float) -> tuple[State | None, bool]:
    """A lower state along that mode, or None and whether the energy is as good as flat there."""
    try:
        state, (mode, curvature, squared_length) = model.state, model.softest_mode()
    except ArpackNoConvergence:
        return None, False
    if curvature >= 0:
        return None, True
    nodal = model.objective.unknowns.extended(mode)
    # Where both ways are equally good, rise towards +e3, so that the result can be foreseen.
    mode = mode * np.sign(nodal[np.abs(nodal[:, 2]).argmax(), 2] or 1.0)
    one_radian = 1 / (np.linalg.norm(nodal[:, 3:], axis=1).max() or 1.0)
    length = min(one_radian, model.objective.longest_length(mode))
    for _ in range(_MOST_TRIALS):
        up, down = model.after(length * mode), model.after(-length * mode)
        best = down if down.energy < up.energy - least_gain else up
        if best.energy < state.energy - least_gain:
            return replace(best, stresses=state.stresses), False
        length /= 2
        if -curvature * length**2 / 2 < least_gain:
            break
    return None, curvature > -_FLAT * squared_length
