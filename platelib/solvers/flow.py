"""The discrete W^{2,2} gradient flow, retracted onto the nodal isometries.

With the W^{2,2} metric M and the slope g of the energy, the velocity is −M⁻¹g. Each step moves
along it, and rotates the nodal frames so that they stay orthonormal.
"""

from .descent import Outcome, Record, confirmed, line_search, verdict
from .model import Goal, QuadraticModel
from .objective import Objective, State

_STEPS_BETWEEN_TESTS = 10
"""The test for stopping needs the Hessian, and costs as much as several steps of the flow."""
_MOST_UNDERESTIMATE = 100
"""One test may raise the ratio of Newton's gain to the flow's by at most this factor."""
_GROWTH_IF_CONCAVE = 4
"""Where the energy curves downward, the secant gives no time step, and the last one grows."""


def flow(objective: Objective, state: State, goal: Goal, max_steps: int, record: Record) -> Outcome:
    """Step along the W^{2,2} gradient, as far as the last step's secant suggests (Barzilai–Borwein)
    and a line search allows. The energy falls at every step."""
    # The flow's gain underestimates what is left. `ratio` is Newton's gain over the flow's, at the
    # last test.
    unknowns, time_step, ratio, next_test = objective.unknowns, 1.0, 1.0, 0
    for count in range(max_steps + 1):
        metric = unknowns.metric(state.at.fields)
        descent = unknowns.step_and_inverse(metric, state.at.fields, state.slope, 0)
        if descent is None:
            record(state, 0.0)
            break
        velocity, solve = descent
        gain, accuracy = float(-state.slope @ velocity / 2), goal.accuracy(objective, state)
        record(state, gain)
        length = min(time_step, objective.longest_length(velocity))
        found = line_search(objective, state, velocity, length, solve)
        if found is None or (ratio * gain <= accuracy and count >= next_test):
            model = confirmed(QuadraticModel(objective, state, accuracy), goal)
            if model.is_stationary:
                if (outcome := verdict(model, goal)).converged:
                    return outcome
                if count < max_steps:
                    state, time_step, ratio = outcome.state, 1.0, 1.0
                continue
            ratio = min(model.gain / gain, _MOST_UNDERESTIMATE * ratio) if gain else ratio
            next_test = count + _STEPS_BETWEEN_TESTS
        if found is None or count == max_steps:
            break
        state, time_step = found
        # uᵀKu / uᵀMu, from the change of the slope along the step
        curvature = (1 + float(state.slope @ velocity) / (2 * gain)) / time_step
        time_step = 1 / curvature if curvature > 0 else _GROWTH_IF_CONCAVE * time_step
    return Outcome(state, converged=False, is_local_minimum=False)
