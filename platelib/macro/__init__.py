"""The macroscale: the DKT plate with its supports, loads and energy (paper, section 4)."""

from . import rotations
from .accuracy import likely_errors
from .cylinders import Cylinders, cylinder, cylinder_minimizers
from .deformation import Deformation, fields_of, require_deformation, same_mesh, with_fields
from .energy import Energy, Evaluation, Hessian, Term, block_matrix, node_pairs
from .frames import as_fields, carried, isometry_defect, stepped, tangent_gradient, variation
from .loads import EdgeForce, PointForce
from .plate import Plate, problem_of, sections_of
from .problem import Problem
from .resultants import resultants
from .samples import Samples
from .supports import Clamp, HeldRotations, Support, Symmetry, nodes_at, span
