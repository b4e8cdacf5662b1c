"""Obstacles, pressure, prescribed displacements and rest shapes, against closed forms."""

import pickle

import numpy as np
import pytest

import platelib as pl
from platelib.macro import fields_of, problem_of, stepped
from platelib.studies import rough_mesh

RIM, TABLE = ["left", "right", "bottom", "top"], pl.Plane(point=(0, 0, 0), normal=(0, 0, 1))


def solved(plate, **options):
    solution = pl.minimize(plate, **options)
    assert solution.is_local_minimum
    return solution


def tip(solution):
    return solution.deformation.at((solution.plate.mesh.points[:, 0].max(), 0.05)).positions[::2]


def test_a_heavy_strip_curls_up_from_a_table(strip):
    lying = solved(strip(-1, 3, 300, clamp="left", load=(0, 0, -2), obstacles=[TABLE]))
    touch, x = lying.reactions(TABLE), lying.plate.mesh.points[:, 0]
    assert tip(lying)[1] == pytest.approx(0.25, rel=1e-3)
    assert 3 - x[touch.nodes].max() == pytest.approx(1.0103, abs=0.0105)  # A cell is 0.01 long.
    assert touch.force + lying.reactions().force == pytest.approx([0, 0, 0.6], abs=1e-8)
    assert lying.deformation.positions[:, 2].min() > -1e-6 and (touch.forces[:, 2] > 0).all()


def test_a_cantilever_pushes_against_a_ceiling(strip):
    ceiling = pl.Plane((0, 0, 0.2), (0, 0, -5))
    stopped = solved(strip(-1, clamp="left", obstacles=[ceiling, TABLE]))
    assert stopped.reactions(ceiling).force / 0.1 == pytest.approx([0, 0, -0.9312], rel=1e-3)
    assert tip(stopped) == pytest.approx([0.9658, 0.2], rel=1e-4)
    assert not stopped.reactions(TABLE).force.any() and len(stopped.reactions(TABLE).nodes) == 0
    again = solved(pickle.loads(pickle.dumps(stopped)).plate, start=stopped)
    assert again.reactions(ceiling).force == pytest.approx(stopped.reactions(ceiling).force)
    assert stopped.error_estimate().shape < 2e-3


def test_a_free_curl_lies_on_a_table_on_its_two_ends(strip):
    arch = solved(strip(0.5, load=(0, 0, -1), obstacles=TABLE))
    touch = arch.reactions(TABLE)
    assert set(arch.plate.mesh.points[touch.nodes, 0]) == {0, 1}
    assert touch.force == pytest.approx([0, 0, 0.1])
    assert arch.deformation.at((0.5, 0.05)).positions[2] == pytest.approx(
        1 / 16 - 5 / 384, rel=0.01
    )


def test_a_roller_props_a_beam_as_a_support_does(strip):
    roller = pl.Cylinder((1, 0, -0.5), (0, 1, 0), 0.5)
    propped = solved(strip(clamp="left", load=(0, 0, -0.01), obstacles=roller))
    assert propped.reactions(roller).force[2] == pytest.approx(3 / 8 * 1e-3, rel=2e-3)


def test_a_ball_presses_a_plate_as_a_point_force_does(sheet):
    """A clamped disc gives way by F R²/(16πD)."""
    ball = pl.Ball((0, 0, 30 - 0.02), 30)
    pressed = solved(
        pl.Plate(pl.Mesh.disc(100.0, size=7), sheet.scaled(0), "outline", obstacles=ball)
    )
    assert pressed.reactions(ball).force[2] == pytest.approx(-0.02 * 16 * np.pi / 1e4, rel=0.01)


@pytest.mark.filterwarnings("ignore::platelib.AccuracyWarning")
def test_a_moving_ball_is_a_parameter(sheet):
    disc = pl.Mesh.disc(100.0, size=20)
    dome = pl.Plate(disc, sheet.scaled(0), "outline", rest=lambda s: 2 * (1 - s @ s / 1e4))

    def pressed(depth):
        return dome.changed(obstacles=pl.Ball((0, 0, 202.5 - depth), 200))

    path = pl.follow(pressed, (0, 2))
    assert path.complete and len(path.solutions) < 60
    assert path.solutions[-1].energy == pytest.approx(solved(pressed(2)).energy, rel=1e-6)


def test_a_wall_squeezes_a_section_in_its_plane(sheet):
    wall, mesh = pl.Plane((9.999, 0, 0), (-1, 0, 0)), rough_mesh((0, 10), (0, 10), (8, 8))
    found = solved(pl.Plate(mesh, sheet.scaled(0), supports=pl.Symmetry("left"), obstacles=wall))
    assert found.reactions(wall).force[0] == pytest.approx(-12 * 0.91 * 1e-3, rel=3e-3)


def test_a_roller_that_slips_between_nodes_warns(strip):
    with pytest.warns(pl.AccuracyWarning, match="Between its nodes"):
        roller = pl.Cylinder((0.75, 0, -0.06), (0, 1, 0), 0.05)
        pl.minimize(strip(cells=2, clamp="left", load=(0, 0, -0.7), obstacles=roller))


@pytest.mark.parametrize(
    ("pressure", "exact"), [(10, (0.35467, 0.83015)), (20, (-0.29154, 0.65264))]
)
def test_a_pressure_follows_a_cantilever_round(strip, pressure, exact):
    blown = solved(strip(cells=100, clamp="left", pressure=pressure))
    assert tip(blown) == pytest.approx(exact, rel=3e-3)
    # A uniform pressure on any curve adds up to that on its chord.
    x, z = tip(blown)
    assert blown.reactions().force == pytest.approx(0.1 * pressure * np.array([z, 0, -x]), abs=1e-6)


def test_following_a_pressure_ends_where_minimize_does(strip):
    path = pl.follow(lambda p: strip(clamp="left", pressure=p), (0, 20))
    assert path.stable.all() and len(path.folds) == len(path.bifurcations) == 0
    assert tip(path.solutions[-1]) == pytest.approx(tip(solved(path.solutions[-1].plate)), abs=1e-4)


def test_the_stiffness_of_a_pressure_is_the_derivative_of_its_forces(sheet):
    random, mesh = np.random.default_rng(0), rough_mesh((0, 2), (0, 1), (4, 3))
    pressure = problem_of(pl.Plate(mesh, sheet, pressure=lambda s: 1 + s[0])).energy.pressure
    shape = stepped(fields_of(pl.Deformation.flat(mesh)), 0.2 * random.normal(size=(20, 6)))[:, 0]
    (symmetric, skew), shift, (i, j) = (
        pressure.stiffness(shape),
        random.normal(size=(20, 3)),
        mesh.edges.T,
    )
    found = (skew @ shift.ravel()).reshape(-1, 3)
    np.add.at(found, i, np.einsum("eab,eb->ea", symmetric, shift[j]))
    np.add.at(found, j, np.einsum("eba,eb->ea", symmetric, shift[i]))
    assert found == pytest.approx(
        (pressure.forces(shape - shift) - pressure.forces(shape + shift)) / 2
    )
    assert abs(skew + skew.T).max() < 1e-14


def test_a_pressure_on_a_held_rim_works_on_the_volume_and_snaps_a_dome(sheet):
    disc, flat = pl.Mesh.disc(100.0, size=12.5), sheet.scaled(0)
    small = solved(pl.Plate(disc, flat, "outline", pressure=1e-9))
    assert small.deformation.at((0, 0)).positions[2] == pytest.approx(0.1 / 64, rel=0.02)
    dome = pl.Plate(
        disc, flat, supports=pl.Support("outline"), rest=lambda s: 2 * (1 - s @ s / 1e4)
    )
    path = pl.follow(lambda p: dome.changed(pressure=-p), (0, 3e-6))
    before, after = (solved(dome.changed(pressure=-share * path.folds[0])) for share in (0.9, 1.05))
    assert (
        before.deformation.at((0, 0)).positions[2] > 0 > after.deformation.at((0, 0)).positions[2]
    )
    assert after.energy == pytest.approx(after.plate.energy(after.deformation))


def test_a_shifted_support_reports_its_force_and_lets_the_end_rotate(strip):
    """The elastica: an end force of 2 EI/L² deflects a cantilever by 0.4934575 L."""
    lifted = solved(
        strip(clamp="left", supports=(end := pl.Support("right", "z", (0, 0, 0.4934575))))
    )
    assert lifted.reactions(end).force == pytest.approx([0, 0, 0.2], rel=2e-3)
    assert not lifted.reactions("right").moments.any()


def test_supports_at_points_combine_their_shifts(sheet):
    mesh, flat = pl.Mesh.rectangle((0, 100), (0, 100), (4, 4)), sheet.scaled(0)
    corners = pl.Support([(0, 0), (100, 0), (0, 100)], "z")
    lifted = [pl.Support((100, 100), "z", (0, 0, 0.01)), pl.Support((100, 100), "x", (0.02, 0, 0))]
    twisted = solved(pl.Plate(mesh, flat, supports=[corners, *lifted]))
    assert twisted.deformation.at((100, 100)).positions[::2] == pytest.approx([100.02, 0.01])
    assert twisted.reactions((100, 100)).force[2] == pytest.approx(2 * 0.7 * 0.01 / 1e4, rel=1e-3)
    with pytest.warns(pl.AccuracyWarning, match="no node"):
        pl.Plate(mesh, flat, supports=pl.Support((40, 50)))


@pytest.mark.parametrize("held", [{}, {"clamp": "left"}, {"supports": pl.Support(RIM, "z")}])
def test_a_rest_shape_is_exactly_free_of_stress(sheet, held):
    mesh = rough_mesh((0, 100), (0, 60), (7, 5))

    def wavy(s):
        return 2 + 3 * np.sin(s[0] / 40) * np.cos(s[1] / 50)

    found = solved(pl.Plate(mesh, sheet.scaled(0), rest=wavy, **held))
    assert found.deformation.positions[:, 2] == pytest.approx(wavy(mesh.points.T), abs=1e-9)
    assert (
        abs(found.energy) < 1e-20
        and np.abs([found.moments(), found.membrane_forces()]).max() < 1e-10
    )


def arch(rise, **options):
    mesh = pl.Mesh.rectangle((-0.5, 0.5), (0, 0.05), (40, 2), diagonals="alternating")
    beam = pl.Section(np.diag([1e6, 1e6, 5e5, 1, 1, 0.5]))
    return pl.Plate(mesh, beam, rest=lambda s: rise * (1 - 4 * s[0] ** 2), **options)


def test_a_parabolic_arch_bears_its_load_by_thrust_alone():
    found = solved(arch(0.05, supports=pl.Support(["left", "right"]), load=(0, 0, -0.01)))
    assert found.reactions("left").force[0] / 0.05 == pytest.approx(0.01 / 8 / 0.05, rel=0.01)


@pytest.mark.parametrize("rise", [0.05, 0.15, 0.22])
def test_a_steep_rest_shape_warns_before_it_is_five_per_cent_off(rise, recwarn):
    """By Castigliano's theorem, along the true arc."""
    found = solved(arch(rise, clamp="left", forces=pl.EdgeForce("right", (0, 0, 1e-3))))
    x = np.linspace(-0.5, 0.5, 2001)
    exact = 1e-3 * np.mean((0.5 - x) ** 2 * np.hypot(1, 8 * rise * x))
    error = abs(found.deformation.at((0.5, 0)).positions[2] / exact - 1)
    assert (error > 0.05) == (rise > 0.1) == any("too steep" in str(w.message) for w in recwarn)


def test_a_scaled_section_is_that_of_the_scaled_materials():
    def section(factor):
        lower, upper = (
            pl.Material.isotropic(7, 0.3, -factor),
            pl.Material.isotropic(2, 0.2, 3 * factor),
        )
        return pl.Section.from_cell(pl.Cell.from_layers([(lower, 1), (upper, 2)]), 0.3)

    state = np.diag([1.0, 0]), np.diag([0, 2.0])
    for factor in (-2.0, 0.0):
        scaled, direct = section(1).rotated(0.4).scaled(factor), section(factor).rotated(0.4)
        assert scaled.stresses(*state).profile == pytest.approx(
            direct.stresses(*state).profile, abs=1e-6
        )
        assert scaled.free_strain == pytest.approx(direct.free_strain) and scaled.thickness == 0.3
        thin = section(1).thin_limit().scaled(factor)
        assert pytest.approx(direct.free_curvature) == thin.B and thin.thickness == 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"clamp": "left", "obstacles": pl.Plane((0, 0, 0.1))}, "cuts the support"),
        (lambda: {"obstacles": pl.Ball((0, 0.05, 0), 0.2)}, "either side"),
        (lambda: {"obstacles": TABLE, "load": (0, 0, 1)}, "lifts the plate"),
        (lambda: {"obstacles": ["table"]}, "list of Plane"),
        (lambda: {"obstacles": pl.Plane(normal=(0, 0, 0))}, "direction"),
        (lambda: {"obstacles": pl.Ball((0, 0, 1), -1)}, "positive"),
        (lambda: {"pressure": (0, 0, 1)}, "single number"),
        (lambda: {"pressure": 1.0}, "net force"),
        (lambda: {"supports": pl.Support("left", "z", (1, 0, 0))}, "leaves free"),
        (lambda: {"supports": pl.Support((7, 7))}, "outside"),
        (lambda: {"rest": lambda s: 2 * s[0]}, "shallow"),
        (lambda: {"rest": 1.0}, "function"),
    ],
)
def test_bad_input_is_refused(strip, options, message):
    with pytest.raises(ValueError, match=message):
        pl.minimize(strip(cells=4, **options()))


def test_a_thin_plate_has_no_rest_shape(sheet):
    with pytest.raises(ValueError, match="Give a Section"):
        pl.Plate(pl.Mesh.disc(), sheet.thin_limit(), rest=lambda s: 0.1 * s[0])
