"""Each warning names its cause and its cure. tests/solvers/test_estimate.py counts misses."""

import warnings

import numpy as np
import pytest

import platelib as pl

I2, I3 = np.eye(2), np.eye(3)
BEAM, R, iso = pl.Effective(I3 / 2, 0 * I2), pl.Mesh.rectangle, pl.Material.isotropic
STRIP, SQUARE = R((0, 4), (0, 1), (16, 4)), R((0, 1), (0, 1), (8, 8))
SIDES = ["left", "right", "bottom", "top"]
BIMETAL = pl.Cell.from_layers([(iso(140e3, 0.3), 3), (iso(100e3, 0.3, 0.002), 2)])


def said(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pl.minimize(pl.Plate(*arguments, **options))
    assert len(caught) <= 1 and all(one.category is pl.AccuracyWarning for one in caught)
    assert all(one.filename == __file__ for one in caught)
    return str(caught[0].message) if caught else ""


@pytest.mark.parametrize("kappa", [1.0, 1e-4])
def test_the_papers_scheme_warns_unless_it_was_chosen(kappa):
    curling = pl.Effective(I3, kappa * I2)
    assert 'scheme="edge"' in said(SQUARE, curling, "left")
    assert "47%" in said(SQUARE, pl.Effective(I3, I2), "left")
    assert not said(SQUARE, curling, "left", scheme="paper")
    assert not said(SQUARE, curling, "left", scheme="edge")
    assert not said(SQUARE, lambda s: pl.Effective(I3, np.diag([kappa * (1 + s[0]), 0])), "left")


@pytest.mark.parametrize("scheme", ["paper", "edge"])
def test_a_mesh_too_coarse_for_the_curvature(scheme):
    cigar = pl.Effective(I3, np.diag([5.0, 0]))
    assert "too coarse for the curvature" in said(STRIP, cigar, "left", scheme=scheme)


@pytest.mark.parametrize("scheme", ["paper", "edge"])
@pytest.mark.parametrize(
    "motion", [{"rotation": (2 * np.pi, 0, 0)}, {"rotation": (0, 0.2, 0)}, {"shift": (0, -0.05, 0)}]
)
def test_clamps_that_no_isometry_can_meet(scheme, motion):
    try:
        message = said(STRIP, BEAM, ["left", pl.Clamp("right", **motion)], scheme=scheme)
    except ValueError as refusal:
        message = str(refusal)
    assert "No isometry" in message or "pull the plate apart" in message


@pytest.mark.parametrize("scheme", [{}, {"scheme": "edge"}])
@pytest.mark.parametrize(
    "held", [{"clamp": SIDES}, {"clamp": ["left", "right"]}, {"supports": pl.Support(SIDES, "z")}]
)
def test_supports_under_which_a_thin_plate_cannot_bend(scheme, held):
    assert said(STRIP, BEAM, load=(0, 0, 0.01), **held, **scheme)


def test_a_plate_too_narrow_for_the_thin_model():
    thin = pl.homogenize(BIMETAL).for_thickness(0.5)
    for scheme in ("paper", "edge"):
        assert "Section" in said(R((0, 100), (0, 10), (20, 2)), thin, "left", scheme=scheme)
    foil = pl.homogenize(BIMETAL).for_thickness(0.01)  # b²κ/t = 3,600
    assert not said(R((0, 5), (0, 10), (8, 8)), foil, "left", scheme="edge")
    assert not said(R((0, 100), (0, 10), (40, 4)), pl.Section.from_cell(BIMETAL, 0.5), "left")


def test_a_section_beyond_plate_theory():
    sheet = pl.Section.from_cell(pl.Cell.from_layers([(iso(1, 0.3), 1)]), 0.4)
    assert "transverse shear" in said(SQUARE, sheet, "left", (0, 0, 1e-6))
    assert "large strains" in said(SQUARE, pl.Section(sheet.ABD, -0.08 * I2), SIDES)


def test_a_load_that_the_mesh_does_not_resolve():
    def wave(s):
        return 0, 0, 1e-3 * np.sin(np.pi * s[1]) * s[0]

    assert "too coarse for the load" in said(R((0, 4), (0, 1), (16, 2)), BEAM, "left", wave)


def test_a_result_that_is_no_minimum():
    plate = pl.Plate(STRIP, BEAM, ["left", pl.Clamp("right", (-1, 0, 0))], scheme="paper")
    with pytest.warns(pl.AccuracyWarning, match="no local minimum"):
        pl.minimize(plate, leave_saddles=False)


def test_a_printed_solution_shows_no_more_accuracy_than_it_has():
    with pytest.warns(pl.AccuracyWarning):
        text = repr(pl.minimize(pl.Plate(SQUARE, pl.Effective(I3, I2), "left")))
    assert "0.53\n" in text and "likely 47%" in text and "e-16" not in text
