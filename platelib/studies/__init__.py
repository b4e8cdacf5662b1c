"""Exact solutions, error norms and convergence tables: the tools of a numerical experiment."""

from .convergence import convergence_table, extrapolate, fitted_order, observed_orders
from .corrector_norms import corrector_norm
from .direct import CellSystem
from .exact_plates import BentStrip
from .plate_errors import deformation_errors, triangle_rule
from .rough_meshes import rough_mesh
from .textbook_flow import textbook_flow

# Orders of convergence
__all__ = ["convergence_table", "extrapolate", "fitted_order", "observed_orders"]
# Cells
__all__ += ["CellSystem", "corrector_norm"]
# Plates
__all__ += ["BentStrip", "deformation_errors", "rough_mesh", "textbook_flow", "triangle_rule"]
