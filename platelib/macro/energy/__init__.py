"""The terms of a plate's energy. `strains.py` declares them, and one assembler serves them all."""

from .assembler import Hessian, block_matrix, node_pairs
from .bending import paper_bending, section_bending
from .generated import DISTANCE, HEIGHT, MEMBRANE, SEAM, STRETCH
from .pressure import Pressure
from .sampling import Sampling, Sides, at_nodes, at_quadrature_points, on_edges
from .term import Kinematics, OneSidedTerm, QuadraticTerm, Term
from .total import Energy, Evaluation, Terms
