"""The terms of a plate's energy. `strains.py` declares them, and one assembler serves them all."""

from .assembler import Hessian, block_matrix, node_pairs
from .bending import paper_bending, section_bending
from .edge import seam_penalty, stretch_penalty
from .membrane import boundary_layers, drilling, membrane, neutral_strain
from .sampling import Sampling, Sides, at_quadrature_points
from .term import Kinematics, QuadraticTerm, Term
from .total import Energy, Evaluation
