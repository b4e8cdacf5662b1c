"""Newton's method with a shift, as in chapter 8.

The step solves (K + σM) u = −g, with the Hessian K, the slope g and the W^{2,2} metric M. Where the
energy is convex the shift σ is zero. Elsewhere it makes the step lean towards that of the flow.
"""

from .descent import Outcome, Record, along_softest_mode, confirmed, line_search, verdict
from .model import Goal, QuadraticModel
from .objective import Objective, State


def newton(
    objective: Objective, state: State, goal: Goal, max_steps: int, record: Record
) -> Outcome:
    """Descend while the model promises a gain. Then stop at a minimum, or leave a saddle."""
    shift, fallback = 0.0, _FIRST_SHIFT
    found: tuple[State, float] | None
    for steps_left in range(max_steps, -1, -1):
        accuracy = goal.accuracy(objective, state)
        model = confirmed(QuadraticModel(objective, state, accuracy, shift, fallback), goal)
        record(model.state, model.gain)
        if model.is_stationary:
            outcome = verdict(model, goal)
            if outcome.converged:
                return _polished(outcome, model, record) if steps_left else outcome
            found = outcome.state, _AFTER_SADDLE * model.shift
        else:
            found = _controlled_step(model, goal)
        if found is None or not steps_left:
            break
        state, shift = found
        fallback = fallback if model.is_convex else _FALLBACK_SHARE * model.shift
    return Outcome(state, converged=False, is_local_minimum=False)


# The step control. Its factors were chosen by trial, and decide only how many steps are taken.

_FIRST_SHIFT = 0.3
"""M is the stiffness of bending alone, so a shift of this size outweighs most prestrains."""
_FALLBACK_SHARE = 0.5
"""After a failed factorisation, the next try has this share of the last shift that was needed."""
_AFTER_FULL_STEP, _AFTER_SADDLE, _AFTER_FAILURE = 0.2, 0.25, 0.5
"""A good step lowers the shift, but only by little if a lower one has just failed."""
_SHORT_STEP, _AFTER_SHORT_STEP = 0.3, 2.0
"""If the line search cuts a step below this length, the model was poor, and the shift rises."""
_NEGLIGIBLE_SHIFT = 1e-5
"""Below it the shift is dropped, so that the last steps converge quadratically."""
_STILL_STEEP, _LONGEST_STEP = 1.2, 64
"""A shifted step that gains this multiple of what was expected is doubled, up to this length."""
_NEAR_SADDLE = 1e-2
"""An indefinite model that expects less than this share of the stored energy is near a saddle."""


def _controlled_step(model: QuadraticModel, goal: Goal) -> tuple[State, float] | None:
    """A lower state, if there is one along the model's step, and the shift to try next."""
    objective, state = model.objective, model.state
    longest = min(objective.longest_length(model.step), _LONGEST_STEP)
    found = line_search(objective, state, model.step, min(1.0, longest), model.solve)
    if found is None:
        return None
    best, length = found
    while not model.is_convex and 1 <= length <= longest / 2:
        if state.energy - best.energy < _STILL_STEEP * length * model.gain:
            break
        if not (further := model.after(model.step, 2 * length)).energy < best.energy:
            break
        best, length = further, 2 * length
    # Near a saddle the shifted steps are short, and the softest mode is the quicker way down.
    near_saddle = model.failures and model.gain < _NEAR_SADDLE * state.at.stored
    has_mode = model.skew is None and objective.unknowns.solves_are_cheap
    if near_saddle and goal.leave_saddles and has_mode:
        best = along_softest_mode(model, state.energy - best.energy)[0] or best
    if length < 1:
        shift = model.shift * (_AFTER_SHORT_STEP if length < _SHORT_STEP else 1)
    else:
        shift = model.shift * (_AFTER_FAILURE if model.failures else _AFTER_FULL_STEP)
    return best, shift if shift > _NEGLIGIBLE_SHIFT else 0.0


def _polished(outcome: Outcome, model: QuadraticModel, record: Record) -> Outcome:
    """The matrix is factorised already, so a last step is cheap, and it doubles the digits."""
    if model.is_convex and (last := model.after(model.step)).energy < model.state.energy:
        record(last, float(last.slope @ model.solve(last.slope) / 2))
        return outcome._replace(state=last)
    return outcome
