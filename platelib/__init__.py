"""Two-scale finite elements for bending plates with prestrained microstructure."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._util import AccuracyWarning, ConvergenceWarning, vectorized
from .analysis import Continuation, Modes, Path, continuation, follow, modes
from .effective import Effective
from .macro import (
    Ball,
    Clamp,
    Cylinder,
    Cylinders,
    Deformation,
    EdgeForce,
    Plane,
    Plate,
    PointForce,
    Samples,
    Support,
    Symmetry,
    cylinder_minimizers,
)
from .mesh import Mesh
from .micro import Cell, Corrector, ErrorEstimate, Homogenized, Material, Stresses, homogenize
from .section import Section
from .solvers import History, PlateErrorEstimate, Reactions, Solution, minimize
from .table import Table

if _TYPE_CHECKING:
    from . import studies, viz
    from .viz import Slider, explore

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Ball",
    "Cell",
    "Clamp",
    "Continuation",
    "ConvergenceWarning",
    "Corrector",
    "Cylinder",
    "Cylinders",
    "Deformation",
    "EdgeForce",
    "Effective",
    "ErrorEstimate",
    "History",
    "Homogenized",
    "Material",
    "Mesh",
    "Modes",
    "Path",
    "Plane",
    "Plate",
    "PlateErrorEstimate",
    "PointForce",
    "Reactions",
    "Samples",
    "Section",
    "Slider",
    "Solution",
    "Stresses",
    "Support",
    "Symmetry",
    "Table",
    "continuation",
    "cylinder_minimizers",
    "explore",
    "follow",
    "homogenize",
    "minimize",
    "modes",
    "studies",
    "vectorized",
    "viz",
]

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Plotting loads on first use."""
        if name in ("studies", "viz"):
            return _import_module(f".{name}", __name__)
        if name in ("Slider", "explore"):
            return getattr(_import_module(".viz", __name__), name)
        raise AttributeError(f"module 'platelib' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
