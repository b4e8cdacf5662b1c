"""Single nodes that a file names, from the file to the reactions."""

import pickle

import numpy as np
import pytest

import platelib as pl

GRID = pl.Mesh.rectangle((0, 2), (0, 1), cells=(4, 2))
NODES = [(k, x, y) for k, (x, y) in enumerate(GRID.points, 1)]
CELLS = [(k, *corners) for k, corners in enumerate(GRID.triangles + 1, 1)]
MATERIAL, LOAD = pl.Effective(np.eye(3), np.zeros((2, 2))), (0, 0, 1e-5)


def rows(form, table):
    return "".join(form.format(*row) + "\n" for row in table)


def abaqus(labels):
    text = "*NODE\n99,7,7\n" + rows("{},{},{}", NODES) + "*ELEMENT,TYPE=S3\n"
    return text + rows("{},{},{},{}", CELLS) + "*NSET,NSET=7\n" + rows("{}", zip(labels))


def nastran(labels):
    text = "GRID,99,,7,7\n" + rows("GRID,{},,{},{}", NODES) + rows("CTRIA3,{},1,{},{},{}", CELLS)
    return text + f"SET1,7,{','.join(map(str, labels))}\nENDDATA\n"


def gmsh(labels, names='1\n0 5 "7"'):
    cells = rows("{} 2 2 1 1 {} {} {}", CELLS) + "50 1 2 5 1 1 2\n"
    cells += rows("{} 15 2 5 1 {}", enumerate(labels, 60))
    return (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{names}\n$EndPhysicalNames\n"
        f"$Nodes\n16\n{rows('{} {} {} 0', NODES)}99 7 7 0\n$EndNodes\n"
        f"$Elements\n{17 + len(labels)}\n{cells}$EndElements\n"
    )


WRITERS = {"inp": abaqus, "bdf": nastran, "msh": gmsh}


@pytest.fixture
def read(tmp_path):
    def read(suffix, *arguments):
        (tmp_path / f"a.{suffix}").write_text(WRITERS[suffix](*arguments))
        return pl.Mesh.read(tmp_path / f"a.{suffix}")

    return read


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("times", [0, 2])
def test_three_posts_bear_what_statics_says(suffix, times, read):
    mesh = read(suffix, [1, 11, 10]).refined(times)
    solution = pl.minimize(pl.Plate(mesh, MATERIAL, load=LOAD, supports=pl.Support("7", "z")))
    reactions = solution.reactions("7")
    assert mesh.points[reactions.nodes].tolist() == [[0, 0], [2, 0.5], [0, 1]]
    assert reactions.forces[:, 2] == pytest.approx([-0.5e-5, -1e-5, -0.5e-5], rel=1e-5)


@pytest.mark.parametrize("suffix", ["inp", "bdf"])
def test_a_clamp_holds_the_edges_and_the_lone_node_of_a_set(suffix, read):
    mesh = read(suffix, [1, 6, 11, 15]).refined()
    held = mesh.points[pl.Plate(mesh, MATERIAL, clamp="7").clamped]
    assert sorted(held.tolist()) == [*([0, y / 4] for y in range(5)), [2, 1]]


def test_physical_points_are_no_edge_and_share_no_number_with_a_curve(read):
    mesh = read("msh", [14, 15], "0")
    assert list(mesh.boundaries) == ["5"] and list(mesh.node_sets) == ["point 5"]


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_node_off_the_mesh_is_reported(suffix, read):
    with pytest.warns(UserWarning, match="1 of the 3 .* '7'"):
        assert read(suffix, [1, 15, 99]).node_sets["7"].tolist() == [0, 14]


def test_node_sets_survive(read, tmp_path):
    mesh = read("inp", [1, 8]).named(regions={"tip": lambda s: s[0] > 1}).refined()
    pl.Deformation.flat(pickle.loads(pickle.dumps(mesh))).save(tmp_path / "a.vtu")
    for copy in (pl.Deformation.read(tmp_path / "a.vtu").mesh, pl.Mesh.read(tmp_path / "a.vtu")):
        assert copy.points[copy.node_sets["7"]].tolist() == [[0, 0], [1, 0.5]]
    assert not mesh.named(boundaries={"7": lambda s: s[0] > 1.9}).node_sets
    assert not mesh.node_sets["7"].flags.writeable and "node sets" in repr(mesh)


def test_refusals(read):
    mesh = read("inp", [1, 15])
    with pytest.raises(ValueError, match=r"single nodes.*PointForce\(\[0.0, 0.0\]"):
        pl.Plate(mesh, MATERIAL, clamp="7", forces=pl.EdgeForce("7", LOAD))
    with pytest.raises(ValueError, match="Known names: '7'"):
        pl.Plate(mesh, MATERIAL, clamp="8")
    with pytest.raises(ValueError, match="Node set 'a'.*out of the range"):
        pl.Mesh(GRID.points, GRID.triangles, node_sets={"a": [15]})
