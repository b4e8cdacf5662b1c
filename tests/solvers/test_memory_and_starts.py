import numpy as np
import pytest

import platelib as pl
from platelib.solvers import minimization
from platelib.solvers._linear import memory

SQUARE = pl.Mesh.rectangle((0, 1), (0, 1), (8, 8), diagonals="alternating")
SHEET = pl.Section(np.diag([1e5, 1e5, 5e4, 1, 1, 0.5]))
PLATE = pl.Plate(SQUARE, SHEET, "left", (0, 0, 0.1))


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Sets up the files of a control group."""

    def set_up(own, files):
        for name, text in {"own": own, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
        monkeypatch.setattr(memory, "_GROUPS", tmp_path)

    return set_up


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/", {"memory.max": 10**6}),
        ("0::/job/step", {"job/memory.max": 10**6, "job/step/memory.max": "max"}),
        ("5:cpu:/\n4:memory:/docker/a", {"memory/memory.limit_in_bytes": 10**6}),
    ],
)
def test_a_plate_too_large_for_its_container_is_refused_at_once(own, files, container, monkeypatch):
    container(own, files)
    monkeypatch.setattr(minimization, "solve", None)
    with pytest.raises(ValueError, match=r"memory.*128 triangles.*of 0.001 GB.*Use fewer"):
        pl.minimize(PLATE)


def test_an_error_estimate_needs_room_for_the_finer_mesh(container):
    container("0::/", {"memory.max": 8 * 10**6})
    found = pl.minimize(PLATE)
    with pytest.raises(ValueError, match="512 triangles"):
        found.error_estimate()


def test_superlu_needs_more_room_and_the_message_names_the_cure(container, monkeypatch):
    container("0::/", {"memory.max": 4 * 10**6})
    monkeypatch.setenv("PLATELIB_SOLVER", "superlu")
    with pytest.raises(ValueError, match="install cvxopt"):
        pl.minimize(PLATE)


def test_running_out_of_memory_gives_the_same_message(monkeypatch):
    monkeypatch.setattr(minimization, "solve", lambda *_: np.empty(2**59))
    with pytest.raises(ValueError, match="memory.*128 triangles"):
        pl.minimize(PLATE)


@pytest.mark.parametrize(
    "start",
    [
        lambda s: (1.006 * s[0], s[1], 0),
        lambda s: (2 * s[0], 0.7 * s[1], 0),
        lambda s: (s[0], s[1], s[0] ** 2 + np.sin(3 * s[1]) * s[0]),
    ],
)
def test_a_section_takes_a_start_that_stretches(start):
    assert pl.minimize(PLATE, start=start).energy == pytest.approx(pl.minimize(PLATE).energy, 1e-6)


@pytest.mark.parametrize("side", [-1, 1])
def test_such_a_start_picks_the_side_to_which_a_plate_buckles(side):
    swollen = pl.Plate(
        SQUARE.refined(), pl.Section(SHEET.ABD, np.diag([1e-3, 0])), ["left", "right"]
    )
    found = pl.minimize(swollen, start=lambda s: (*s, side * 0.1 * np.sin(np.pi * s[0]) ** 2))
    # Euler's column buckles at the strain 4π² D/A, and takes up the rest by its deflection.
    rise = 2 / np.pi * (1e-3 - 4e-5 * np.pi**2) ** 0.5
    assert found.deformation.at((0.5, 0.5)).positions[2] == pytest.approx(side * rise, rel=0.02)
