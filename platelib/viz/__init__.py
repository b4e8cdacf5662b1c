"""Pictures of cells, plates and convergence, and the explorer that makes them interactive."""

from ._interactive.controls import Slider
from ._interactive.explorer import explore
from .cells import plot_cell, plot_corrector
from .curves import plot_convergence, plot_history, plot_path, plot_stresses
from .films import animate_history, solution_options
from .meshes import plot_mesh
from .plates import plot_deformation
from .style import GREY, INK, PALETTE, use_style
from .views import view_deformation

__all__ = [
    "GREY",
    "INK",
    "PALETTE",
    "Slider",
    "animate_history",
    "explore",
    "plot_cell",
    "plot_convergence",
    "plot_corrector",
    "plot_deformation",
    "plot_history",
    "plot_mesh",
    "plot_stresses",
    "use_style",
    "view_deformation",
]
