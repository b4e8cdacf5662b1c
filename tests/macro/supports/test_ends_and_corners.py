"""Supports that end between nodes, that meet at corners, or that stand on a polygon."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import platelib as pl
from platelib.macro import problem_of

pytestmark = pytest.mark.filterwarnings("error::platelib.AccuracyWarning")

SHEET = pl.Section(np.diag([2e5, 2e5, 1e5, 2e5 / 12, 2e5 / 12, 1e5 / 12]))
SQUARE = pl.Mesh.rectangle((0, 100), (0, 100), (16, 16), diagonals="alternating")
RIM, LOAD = ["left", "right", "bottom", "top"], (0, 0, 1e-5)
SIDES = [lambda s, k=k, at=at: abs(s[k] - at) < 1e-9 for k in (0, 1) for at in (0, 100)]


def solved(mesh, *supports, material=SHEET):
    return pl.minimize(pl.Plate(mesh, material, supports=supports, load=LOAD))


def sag(solution):
    return solution.deformation.positions[:, 2].max()


@pytest.mark.parametrize("end", [20.3, 22, 24.5])
def test_a_clamp_that_ends_between_nodes_is_reported_with_its_error(end, warned):
    with warned("ends between nodes.*Put nodes") as size:
        found = solved(SQUARE, pl.Clamp(lambda s: s[0] <= end))
    cantilever = 1e-5 * (100 - end) ** 4 / 8 / (2e5 / 12)
    assert size() == pytest.approx(sag(found) / cantilever - 1, rel=0.2)


@pytest.mark.parametrize("kind", [pl.Clamp, pl.Support])
def test_a_line_of_support_that_ends_between_nodes(kind, warned):
    supports = kind(lambda s: s[0] < 1e-9 and s[1] < 30 + 1e-9), pl.Support("right", "z")
    with warned("ends between nodes") as size:
        snapped = solved(SQUARE, *supports)
    x, y = SQUARE.points.T
    points = np.c_[x, np.interp(y, [0, 25, 100], [0, 30, 100])]
    cured = solved(pl.Mesh(points, SQUARE.triangles, boundaries=SQUARE.boundaries), *supports)
    assert 0.5 < size() / (sag(snapped) / sag(cured) - 1) < 2


@pytest.mark.parametrize(
    "where",
    [lambda s: s[0] < 1e-9, lambda s: abs(s[0] - 100) < 1e-6, lambda s: s[0] < 0.4],
)
def test_a_tolerance_is_no_overhang(where):
    assert sag(solved(SQUARE, pl.Clamp(where))) == pytest.approx(1e3 / 8 / (2e5 / 12), rel=2e-3)


@pytest.mark.parametrize("tolerance", [1e-9, 1.0, 5.0])
def test_points_may_be_picked_with_a_tolerance(tolerance):
    posts = np.array([(0, 0), (100, 0), (25, 75), (75, 75)])
    found = solved(SQUARE, pl.Support(lambda s: np.hypot(*(s - posts).T).min() < tolerance, "z"))
    assert len(found.reactions().nodes) == 4


@pytest.mark.parametrize("given", [RIM, SIDES, lambda s: min(*s, *100 - s) < 1e-9])
@pytest.mark.parametrize("asked", [RIM, SIDES])
def test_each_side_of_a_square_bears_a_quarter(given, asked):
    found = solved(SQUARE, pl.Support(given, "z"))
    assert [found.reactions(side).force[2] for side in asked] == pytest.approx([-0.025] * 4)
    assert found.reactions(asked).force == pytest.approx(found.reactions().force, abs=1e-12)
    # Asked for alone, a corner has all of the force that holds it down.
    corner = found.reactions(lambda s: not s.any())
    assert corner.force[2] == pytest.approx(found.reactions().forces[0, 2]) and corner.force[2] > 0


def test_the_sides_of_a_polygon_add_up_in_force_and_moment():
    mesh = pl.Mesh.polygon([(0, 0), (60, 0), (110, 10), (70, 80), (0, 60)], size=5)
    found = solved(mesh, pl.Clamp("outline"))
    sides = [found.reactions(f"side {k}") for k in range(5)]
    assert sum(side.force[2] for side in sides) == pytest.approx(-1e-5 * mesh.areas.sum())
    assert_allclose(sum(side.moment for side in sides), found.reactions().moment, atol=1e-10)


def test_where_a_clamp_meets_a_roller_each_bears_only_what_it_holds():
    plate = pl.Plate(SQUARE, SHEET, "left", (1e-5, 0, 1e-5), supports=pl.Support("bottom", "z"))
    found = pl.minimize(plate)
    clamp, roller = found.reactions("left"), found.reactions("bottom")
    assert clamp.force + roller.force == pytest.approx([-0.1, 0, -0.1], abs=1e-9)
    assert_allclose(clamp.moment + roller.moment, found.reactions().moment, atol=1e-10)
    assert_allclose(np.c_[roller.forces[:, :2], roller.moments], 0, atol=1e-14)


def test_supports_that_meet_in_line_share_their_node():
    lower, upper = (lambda s, k=k: s[0] < 1e-9 and k * (s[1] - 50) >= 0 for k in (-1, 1))
    found = solved(SQUARE, pl.Clamp(lower), pl.Support(upper))
    assert found.reactions(lower).force[2] + found.reactions(upper).force[2] == pytest.approx(-0.1)


def test_a_lone_side_keeps_its_ends_and_its_parts_add_up():
    found = solved(SQUARE, pl.Clamp("left"))
    assert_array_equal(found.reactions("left").forces, found.reactions().forces)
    parts = (found.reactions(lambda s, k=k: (s[1] > 50) == k).force[2] for k in (True, False))
    assert sum(parts) == pytest.approx(-0.1)


def test_a_finer_mesh_holds_lines_but_not_the_gap_between_two_posts():
    def held(mesh, support):
        return len(problem_of(pl.Plate(mesh, SHEET, supports=support)).refined().constraints.nodes)

    assert held(SQUARE, pl.Support(lambda s: s[0] == 0 and s[1] in (50, 56.25))) == 2
    assert held(SQUARE, pl.Support(lambda s: s[0] == 0 and 50 <= s[1] <= 56.25)) == 3
    assert (
        held(pl.Mesh(SQUARE.points, SQUARE.triangles, node_sets={"a": [0, 1]}), pl.Support("a"))
        == 2
    )
    assert held(pl.Mesh.disc(size=0.25), pl.Clamp(lambda s: np.hypot(*s) > 1 - 1e-9)) == 48


@pytest.mark.parametrize(("size", "times"), [(20, 1), (33, 2)])
def test_a_refined_polygon_is_reported_and_a_refined_disc_is_right(size, times, warned):
    sheet = pl.Section.from_cell(pl.Cell.from_layers([(pl.Material.isotropic(2e5, 0.3), 1)]), 1.0)
    disc, rollers = pl.Mesh.disc(100.0, size=size), pl.Support("outline", "z")
    exact = 5.3 / 1.3 * 1e3 / 64 / sheet.ABD[3, 3]
    assert sag(solved(disc.refined(times), rollers, material=sheet)) == pytest.approx(exact, 5e-3)
    polygon = pl.Mesh(disc.points, disc.triangles, boundaries=disc.boundaries).refined(times)
    with warned("straight facets.*Babuška.*onto the curve") as said:
        found = solved(polygon, rollers, material=sheet)
    assert said() == pytest.approx(1 - sag(found) / exact, abs=0.01)
    assert solved(polygon, pl.Clamp("outline")).converged


def test_a_plate_that_an_earlier_release_pickled_gets_what_it_lacks():
    plate = pl.Plate(SQUARE, lambda s: SHEET, supports=pl.Support(RIM, "z"), load=LOAD)
    state = pickle.loads(pickle.dumps(plate.__getstate__()))
    material, (load,) = state["_problem"].coefficients, state["_given"]["load"]
    state["_problem"].coefficients = type(material)(*material[:6])
    state["_given"]["load"] = [type(load)(*load[:3])]
    state["_given"]["supports"] = [one.constraints for one in state["_given"]["supports"]]
    old = object.__new__(pl.Plate)
    old.__setstate__(state)
    found = pl.minimize(old)
    assert found.energy == pytest.approx(pl.minimize(plate).energy)
    assert found.reactions("top").force[2] == pytest.approx(-0.025)
