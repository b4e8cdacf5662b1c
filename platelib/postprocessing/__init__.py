"""What is read from a computed shape: its forces and moments, and how far to trust it."""

from .mesh_error import advice, mesh_error
from .resultants import resultants
from .validity import TOLERATED, likely_errors
