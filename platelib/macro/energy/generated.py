"""The strains and their derivatives. Written by `derivation`; do not edit."""

# fmt: off
# ruff: noqa
# mypy: allow-untyped-defs
from numpy import sqrt

from .term import Strain


def _bending(g0, g1, g2, g3, g4, g5, g6, g7, g8, g9):
    return {
        (0, 0): g0,
        (1, 0): g1,
        (2, 0): g2,
        (3, 0): g3,
        (4, 0): g4,
        (5, 0): g5,
        (6, 0): g6,
        (7, 0): g7,
        (8, 0): g8,
        (9, 0): g9,
    }


def _bending_first(g0, g1, g2, g3, g4, g5, g6, g7, g8, g9):
    return {
        (0, 0): 1,
        (1, 1): 1,
        (2, 2): 1,
        (3, 3): 1,
        (4, 4): 1,
        (5, 5): 1,
        (6, 6): 1,
        (7, 7): 1,
        (8, 8): 1,
        (9, 9): 1,
    }


def _bending_second(g0, g1, g2, g3, g4, g5, g6, g7, g8, g9, stress0, stress1, stress2, stress3, stress4, stress5, stress6, stress7, stress8, stress9):
    return {}


BENDING = Strain(
    ('h11', 'h22', 'h12', 'n'),
    [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)],
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)],
    10, _bending, _bending_first, _bending_second,
)


def _curvature(g0, g1, g2, g3):
    x0 = 1/sqrt(g3)
    return {
        (0, 0): -g0*x0,
        (1, 0): -g1*x0,
        (2, 0): -g2*x0,
    }


def _curvature_first(g0, g1, g2, g3):
    x0 = -1/sqrt(g3)
    x1 = 1/(2*g3**(3/2))
    return {
        (0, 0): x0,
        (0, 3): g0*x1,
        (1, 1): x0,
        (1, 3): g1*x1,
        (2, 2): x0,
        (2, 3): g2*x1,
    }


def _curvature_second(g0, g1, g2, g3, stress0, stress1, stress2):
    x0 = 1/(2*g3**(3/2))
    x1 = stress0*x0
    x2 = stress1*x0
    x3 = stress2*x0
    x4 = 3/(4*g3**(5/2))
    return {
        (0, 3): x1,
        (1, 3): x2,
        (2, 3): x3,
        (3, 0): x1,
        (3, 1): x2,
        (3, 2): x3,
        (3, 3): -g0*stress0*x4 - g1*stress1*x4 - g2*stress2*x4,
    }


CURVATURE = Strain(
    ('h11', 'h22', 'h12', 'n'),
    [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)],
    [(0, 3), (1, 3), (2, 3), (3, 3)],
    3, _curvature, _curvature_first, _curvature_second,
)


def _stretch(g0):
    return {
        (0, 0): g0/2 - 1/2,
    }


def _stretch_first(g0):
    return {
        (0, 0): 1/2,
    }


def _stretch_second(g0, stress0):
    return {}


STRETCH = Strain(
    ('chord', 't_i', 't_j'),
    [(3/2, -1/4, -1/4)],
    [(0, 0)],
    1, _stretch, _stretch_first, _stretch_second,
)


def _seam(g0, g1):
    return {
        (0, 0): g0,
        (1, 0): g1,
    }


def _seam_first(g0, g1):
    return {
        (0, 0): 1,
        (1, 1): 1,
    }


def _seam_second(g0, g1, stress0, stress1):
    return {}


SEAM = Strain(
    ('chord', 't_i', 't_j', 'b_i', 'b_j'),
    [(1, 0, 0, 0, 0), (1, -1/3, -1/3, 0, 0), (0, 0, 0, 1, -1), (0, 0, 0, 1/2, 1/2)],
    [(0, 2), (1, 3)],
    2, _seam, _seam_first, _seam_second,
)


def _membrane(g0, g1, g2, g3):
    return {
        (0, 0): g0/3 - 1/3,
        (1, 0): g2,
        (2, 0): g1,
        (3, 0): g3,
    }


def _membrane_first(g0, g1, g2, g3):
    return {
        (0, 0): 1/3,
        (1, 2): 1,
        (2, 1): 1,
        (3, 3): 1,
    }


def _membrane_second(g0, g1, g2, g3, stress0, stress1, stress2, stress3):
    return {}


MEMBRANE = Strain(
    ('chord', 't_i', 't_j', 'b_i', 'b_j', 'n_i', 'n_j'),
    [(3/2, -1/4, -1/4, 0, 0, 0, 0), (1, 0, 0, 0, 0, 0, 0), (1, -1/3, -1/3, 0, 0, 0, 0), (0, 0, 0, 1, -1, 0, 0), (0, 0, 0, 1/2, 1/2, 0, 0), (0, 0, 0, 0, 0, -1, 1)],
    [(0, 0), (1, 3), (1, 5), (2, 4)],
    4, _membrane, _membrane_first, _membrane_second,
)
