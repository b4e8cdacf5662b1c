"""The diagram of a path, and the pictures of modes."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import platelib as pl

MESH = pl.Mesh.rectangle((0, 1), (0, 0.1), (10, 2), diagonals="alternating")
BEAM = pl.Section(np.diag([1e6, 1e6, 5e5, 1, 1, 0.5]))


@pytest.fixture(scope="module")
def path():
    def column(force):
        return pl.Plate(MESH, BEAM, "left", forces=pl.EdgeForce("right", (-force, 0, 0)))

    return pl.follow(column, (0, 3))


def test_the_diagram_dashes_what_is_unstable_and_marks_the_bifurcation(path):
    ax = path.plot(lambda solution: solution.energy)
    solid, dashed, _, marker = ax.lines
    assert solid.get_xdata()[-1] == dashed.get_xdata()[0] == marker.get_xdata()[0]
    assert (solid.get_linestyle(), dashed.get_linestyle()) == ("-", "--")
    assert dashed.get_ydata()[-1] == path.solutions[-1].energy
    path.branch().plot(ax=ax, label="buckled")
    assert ax.get_legend_handles_labels()[1] == ["unstable", "bifurcation", "buckled"]
    with pytest.raises(ValueError, match="measure"):
        path.plot(lambda solution: solution.deformation.positions)
    assert "2 frames" in repr(path.animate(frames=2))


def test_a_mode_is_drawn_and_played(path):
    found = pl.modes(path.solutions[0], 1, 1.0)
    moved = found.deformation(0, 0.01).positions - path.solutions[0].deformation.positions
    assert moved == pytest.approx(0.01 * found.shapes[0]) and "mode 0" in found.plot(0).get_title()
    assert "2 frames" in repr(found.animate(frames=2)) and "frequency" in repr(found)
    with pytest.raises(ValueError, match="number of modes"):
        found.plot(1)
    plt.close("all")
