"""Clients of the solver, which answer an engineer's questions. The core imports none of them."""

from .path import Path, follow
from .vibrations import Modes, modes
