"""Strips with ν = 0, length 1 and D = 1 for each unit of width, in all three models."""

import numpy as np
import pytest

import platelib as pl

_SECTION = pl.Section(np.diag([1e6, 1e6, 5e5, 1, 1, 0.5]), None, np.diag([1.0, 0]))


@pytest.fixture(params=["paper", "edge", "section"])
def strip(request):
    def plate(curvature=0.0, length=1, cells=40, **options):
        mesh = pl.Mesh.rectangle((0, length), (0, 0.1), (cells, 2), diagonals="alternating")
        if request.param == "section":
            return pl.Plate(mesh, _SECTION.scaled(curvature), **options)
        thin = _SECTION.thin_limit().scaled(curvature)
        return pl.Plate(mesh, thin, scheme=request.param, **options)

    return plate


@pytest.fixture(scope="session")
def sheet():
    """With t = 1, D = 1 and ν = 0.3. It wants to curl upward with the curvature 1."""
    C = np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    return pl.Section(np.kron(np.diag([12, 1]), C), None, -np.eye(2))
