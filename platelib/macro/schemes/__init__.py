"""The schemes. Each is a named list of terms, which it makes for the problem on any mesh."""

from ..cylinders import least_density
from ..energy import Terms
from ..problem import Problem, Scheme
from .edge import edge_penalties
from .section import section_terms


def bending(problem: Problem) -> Terms:
    """The paper's bending energy, from `paper_bending`."""
    return {"bending": problem.quadratic_bending}


EDGE = Scheme("edge", (bending, edge_penalties), guessed_density=least_density)
PAPER = Scheme("paper", (bending,), more_accurate=EDGE)
SECTION = Scheme("section", (section_terms,), guessed_density=least_density)
THIN_SCHEMES = {scheme.name: scheme for scheme in (PAPER, EDGE)}
