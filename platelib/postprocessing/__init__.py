"""What is read from a computed shape: its forces and moments, and how far to trust it."""

from .resultants import resultants
from .validity import likely_errors
