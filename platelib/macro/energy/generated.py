"""The strains and their derivatives. Written by `derivation`; do not edit."""

# fmt: off
# ruff: noqa
# mypy: allow-untyped-defs
from numpy import sqrt

from .term import Strain


def _bending(p0, p1, p2, p3, p4, p5, p6, p7, p8, p9):
    return {
        (0, 0): p0,
        (1, 0): p1,
        (2, 0): p2,
        (3, 0): p3,
        (4, 0): p4,
        (5, 0): p5,
        (6, 0): p6,
        (7, 0): p7,
        (8, 0): p8,
        (9, 0): p9,
    }


def _bending_first(p0, p1, p2, p3, p4, p5, p6, p7, p8, p9):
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


def _bending_second(p0, p1, p2, p3, p4, p5, p6, p7, p8, p9, stress0, stress1, stress2, stress3, stress4, stress5, stress6, stress7, stress8, stress9):
    return {}


BENDING = Strain(
    ('h11', 'h22', 'h12', 'n'),
    [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)],
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)],
    10, _bending, _bending_first, _bending_second,
)


def _curvature(p0, p1, p2, p3):
    x0 = 1/sqrt(p3)
    return {
        (0, 0): -p0*x0,
        (1, 0): -p1*x0,
        (2, 0): -p2*x0,
    }


def _curvature_first(p0, p1, p2, p3):
    x0 = -1/sqrt(p3)
    x1 = 1/(2*p3**(3/2))
    return {
        (0, 0): x0,
        (0, 3): p0*x1,
        (1, 1): x0,
        (1, 3): p1*x1,
        (2, 2): x0,
        (2, 3): p2*x1,
    }


def _curvature_second(p0, p1, p2, p3, stress0, stress1, stress2):
    x0 = 1/(2*p3**(3/2))
    x1 = stress0*x0
    x2 = stress1*x0
    x3 = stress2*x0
    x4 = 3/(4*p3**(5/2))
    return {
        (0, 3): x1,
        (1, 3): x2,
        (2, 3): x3,
        (3, 0): x1,
        (3, 1): x2,
        (3, 2): x3,
        (3, 3): -p0*stress0*x4 - p1*stress1*x4 - p2*stress2*x4,
    }


CURVATURE = Strain(
    ('h11', 'h22', 'h12', 'n'),
    [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)],
    [(0, 3), (1, 3), (2, 3), (3, 3)],
    3, _curvature, _curvature_first, _curvature_second,
)


def _stretch(p0):
    return {
        (0, 0): p0/2 - 1/2,
    }


def _stretch_first(p0):
    return {
        (0, 0): 1/2,
    }


def _stretch_second(p0, stress0):
    return {}


STRETCH = Strain(
    ('chord', 't_i', 't_j'),
    [(3/2, -1/4, -1/4)],
    [(0, 0)],
    1, _stretch, _stretch_first, _stretch_second,
)


def _seam(p0, p1):
    return {
        (0, 0): p0,
        (1, 0): p1,
    }


def _seam_first(p0, p1):
    return {
        (0, 0): 1,
        (1, 1): 1,
    }


def _seam_second(p0, p1, stress0, stress1):
    return {}


SEAM = Strain(
    ('chord', 't_i', 't_j', 'b_i', 'b_j'),
    [(1, 0, 0, 0, 0), (1, -1/3, -1/3, 0, 0), (0, 0, 0, 1, -1), (0, 0, 0, 1/2, 1/2)],
    [(0, 2), (1, 3)],
    2, _seam, _seam_first, _seam_second,
)


def _membrane(p0, p1, p2, p3):
    return {
        (0, 0): p0/3 - 1/3,
        (1, 0): p2,
        (2, 0): p1,
        (3, 0): p3,
    }


def _membrane_first(p0, p1, p2, p3):
    return {
        (0, 0): 1/3,
        (1, 2): 1,
        (2, 1): 1,
        (3, 3): 1,
    }


def _membrane_second(p0, p1, p2, p3, stress0, stress1, stress2, stress3):
    return {}


MEMBRANE = Strain(
    ('chord', 't_i', 't_j', 'b_i', 'b_j', 'n_i', 'n_j'),
    [(3/2, -1/4, -1/4, 0, 0, 0, 0), (1, 0, 0, 0, 0, 0, 0), (1, -1/3, -1/3, 0, 0, 0, 0), (0, 0, 0, 1, -1, 0, 0), (0, 0, 0, 1/2, 1/2, 0, 0), (0, 0, 0, 0, 0, -1, 1)],
    [(0, 0), (1, 3), (1, 5), (2, 4)],
    4, _membrane, _membrane_first, _membrane_second,
)


def _height(p0):
    return {
        (0, 0): p0,
    }


def _height_first(p0):
    return {
        (0, 0): 1,
    }


def _height_second(p0, stress0):
    return {}


HEIGHT = Strain(
    ('v', 'point', 'direction'),
    [(1, -1, 0), (0, 0, 1)],
    [(0, 1)],
    1, _height, _height_first, _height_second,
)


def _distance(p0, p1):
    return {
        (0, 0): sqrt(p0 - p1**2),
    }


def _distance_first(p0, p1):
    x0 = 1/sqrt(p0 - p1**2)
    return {
        (0, 0): x0/2,
        (0, 1): -p1*x0,
    }


def _distance_second(p0, p1, stress0):
    x0 = p1**2
    x1 = p0 - x0
    x2 = stress0/x1**(3/2)
    x3 = p1*x2/2
    return {
        (0, 0): -x2/4,
        (0, 1): x3,
        (1, 0): x3,
        (1, 1): -stress0/sqrt(x1) - x0*x2,
    }


DISTANCE = Strain(
    ('v', 'point', 'direction'),
    [(1, -1, 0), (0, 0, 1)],
    [(0, 0), (0, 1)],
    1, _distance, _distance_first, _distance_second,
)
