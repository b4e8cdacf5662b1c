"""The schemes. Each is a named list of terms, and makes them for the problem on any mesh."""

from .cylinders import least_density
from .energy import (
    QuadraticTerm,
    Term,
    boundary_layers,
    drilling,
    membrane,
    paper_bending,
    seam_penalty,
    section_bending,
    stretch_penalty,
)
from .problem import Problem, Scheme


def _paper_bending(problem: Problem) -> QuadraticTerm:
    return paper_bending(problem.points, problem.coefficients.Q, problem.coefficients.B)


def _corrected_bending(problem: Problem) -> QuadraticTerm:
    Q, B = problem.coefficients.Q, problem.coefficients.B
    return paper_bending(problem.points, Q, B, least_density(Q, B))


def _quadratic(problem: Problem) -> QuadraticTerm:
    return problem.quadratic


def _stretch(problem: Problem) -> Term:
    return stretch_penalty(problem.mesh, problem.rigidity, problem.typical_curvature)


def _seams(problem: Problem) -> Term | None:
    if len(problem.seams) == 0:
        return None
    is_level = not problem.constraints.turns.any()
    curvature = problem.typical_curvature
    return seam_penalty(problem.mesh, problem.rigidity, curvature, problem.seams, is_level)


def _section_bending(problem: Problem) -> Term:
    return section_bending(problem.points, problem.coefficients.Q, problem.coefficients.B)


def _membrane(problem: Problem) -> Term:
    return membrane(problem.mesh, problem.coefficients)


def _drilling(problem: Problem) -> Term:
    return drilling(problem.mesh, problem.rigidity)


def _layers(problem: Problem) -> Term | None:
    if len(problem.seams) == 0:
        return None
    return boundary_layers(problem.mesh, problem.coefficients, problem.seams)


EDGE = Scheme(
    "edge", _corrected_bending, {"bending": _quadratic, "stretch": _stretch, "seams": _seams}
)
PAPER = Scheme("paper", _paper_bending, {"bending": _quadratic}, more_accurate=EDGE)
SECTION = Scheme(
    "section", _corrected_bending, {"bending": _section_bending, "membrane": _membrane, "drilling": _drilling, "layers": _layers}
)
THIN_SCHEMES = {scheme.name: scheme for scheme in (PAPER, EDGE)}
