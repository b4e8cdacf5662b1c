"""Points on the true rim belong to the plate, though they lie outside its polygon."""

import numpy as np
import pytest

from platelib.mesh import Mesh, facets, locate_inside

ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)


def ellipse(angles, a=1.0, b=1.0):
    return np.column_stack([a * np.cos(angles), b * np.sin(angles)])


def as_from_a_file(mesh, decimals=30):
    return Mesh(mesh.points.round(decimals), mesh.triangles)


def accepts(mesh, points):
    found, weights = locate_inside(mesh, points)
    corners = mesh.points[mesh.triangles[found]]
    return np.allclose(np.einsum("nk,nkd->nd", weights, corners), points)


def refuses_each(mesh, points):
    for point in points:
        with pytest.raises(ValueError, match="outside the mesh, which spans"):
            locate_inside(mesh, [point])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
@pytest.mark.parametrize("rings, refinements", [(1, 0), (2, 0), (2, 2), (8, 0), (8, 1), (40, 0)])
def test_discs(rings, refinements, scale):
    mesh = as_from_a_file(Mesh.disc(scale, size=scale / rings)).refined(refinements)
    mesh = Mesh(mesh.points.astype("f4"), mesh.triangles)
    assert accepts(mesh, scale * ellipse(ANGLES))
    sagitta = 1 - np.cos(np.pi / (6 * rings))
    refuses_each(mesh, scale * (1 + sagitta / 2) * ellipse(ANGLES[:20]))


def test_a_disc_written_with_five_decimals():
    disc = Mesh.disc()
    mesh = Mesh(disc.points.round(5), disc.triangles)
    assert accepts(mesh, ellipse(np.radians(np.arange(720) / 2)))


@pytest.mark.parametrize("size", [0.5, 0.05])
def test_an_ellipse_with_a_round_hole(size):
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    mesh = Mesh.polygon(ellipse(turn, 2), holes=[0.5 * ellipse(turn[::2])], size=size)
    assert accepts(mesh, ellipse(ANGLES, 2)) and accepts(mesh, 0.5 * ellipse(ANGLES))
    refuses_each(mesh, [*1.005 * ellipse(ANGLES[:20], 2), *0.49 * ellipse(ANGLES[:20])])


def test_an_arc_reaches_its_corners_and_leaves_straight_sides_strict():
    arc = ellipse(np.linspace(0, np.pi, 13))
    half_disc = Mesh.polygon(arc, size=0.3)
    stadium = Mesh.polygon(np.concatenate([arc, -arc - (0, 3)]), size=0.3)
    for mesh in (half_disc, stadium):
        assert accepts(mesh, ellipse(ANGLES / 2))
    refuses_each(half_disc, [(0.1, -1e-4), (0.95, -1e-4), (1.001, -1e-4)])
    refuses_each(stadium, [(1.0001, -1.5), (-1.0001, -0.1)])


@pytest.mark.parametrize(
    "mesh",
    [
        Mesh.rectangle((0, 1), (0, 1), cells=(1, 1)),
        Mesh.rectangle((0, 4), (0, 1), cells=(8, 2)),
        Mesh.polygon(ellipse(np.arange(8) * np.pi / 4)),
        Mesh.polygon([(0, 0), (2, 0), (2, 1), (1, 1.1), (0, 1)]),
    ],
)
def test_polygons_stay_strict(mesh):
    start, end = mesh.points[mesh.boundary_edges.T]
    assert accepts(mesh, 0.3 * start + 0.7 * end)
    refuses_each(mesh, (start + end) / 2 + 1e-4 * (end - start)[:, ::-1] * [1, -1])


def on_the_rim(mesh):
    return facets(mesh, mesh.boundary_edges[:, 0])


@pytest.mark.parametrize("decimals", [5, 30])
@pytest.mark.parametrize("rings, times", [(2, 1), (3, 3), (8, 2), (30, 1)])
def test_a_refined_polygon_has_nodes_on_its_facets(rings, times, decimals):
    disc = as_from_a_file(Mesh.disc(size=1 / rings)).refined(times)
    expected = np.pi / (3 * rings), 2**times
    assert on_the_rim(as_from_a_file(disc, decimals)) == pytest.approx(expected, rel=1e-3)


def test_only_the_facets_at_the_given_nodes_count():
    arc = ellipse(np.linspace(0, np.pi, 13))
    mesh = Mesh.polygon(arc, size=0.3).refined()
    assert on_the_rim(mesh)[0] == pytest.approx(np.pi / 12)
    assert facets(mesh, mesh.boundaries["side 12"]) is None
    assert facets(mesh, np.arange(13)) is None  # the corners alone
    holed = Mesh.polygon([(-2, -2), (2, -2), (2, 2), (-2, 2)], holes=[[*arc[1:], *-arc[1:]]])
    holed = holed.refined()
    assert facets(holed, holed.boundaries["hole 0"])[0] == pytest.approx(np.pi / 12)
    assert facets(holed, holed.boundaries["outline"]) is None


def test_true_curves_and_true_polygons_have_no_such_facets():
    square = Mesh.rectangle((0, 1), (0, 1), cells=(40, 40))
    tilted = Mesh(square.points @ ellipse(np.array([1, 1 + np.pi / 2])), square.triangles)
    arc = ellipse(np.linspace(0, np.pi, 13))
    for mesh in (
        Mesh.disc().refined(2),
        as_from_a_file(Mesh.disc(size=0.02), 4),
        as_from_a_file(tilted, 4),
        Mesh.polygon(ellipse(np.arange(8) * np.pi / 4)),
        Mesh.polygon(np.concatenate([arc, -arc - (0, 0.6)]), size=0.4),
    ):
        assert on_the_rim(mesh) is None
