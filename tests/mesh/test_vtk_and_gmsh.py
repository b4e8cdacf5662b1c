"""The layouts of VTK and Gmsh files, and geometry that other formats' readers would skip."""

import base64
import lzma
import struct
import zlib

import meshio
import numpy as np
import pytest

from platelib import Mesh

GRID = Mesh.rectangle((0, 2), (0, 1), cells=(4, 2))
PACKERS = {"": None, "vtkZLibDataCompressor": zlib.compress, "vtkLZMADataCompressor": lzma.compress}


def read(path, data):
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return Mesh.read(path)


def two_pieces(layout, compressor="", order="<", size="I"):
    """A pixel, an empty piece and two triangles, with a string field as ParaView adds."""
    appended = b""

    def array(name, values, kind, extra=""):
        nonlocal appended
        head = f'<DataArray Name="{name}" type="{kind}" {extra} '
        if layout == "ascii":
            return f'{head}format="ascii">{" ".join(map(str, np.ravel(values)))}</DataArray>'
        raw = np.array(values, np.dtype(kind.lower()).newbyteorder(order)).tobytes()
        counts, blocks = [len(raw)], [raw]
        if compressor:
            blocks = [PACKERS[compressor](raw[k : k + 20]) for k in range(0, len(raw), 20)]
            counts = [len(blocks), 20, len(raw) % 20, *map(len, blocks)]
        parts = [struct.pack(order + size * len(counts), *counts), b"".join(blocks)]
        data = b"".join(parts if layout == "raw" else map(base64.b64encode, parts))
        if layout == "binary":
            return f'{head}format="binary">\n  {data.decode()}\n<InformationKey/></DataArray>'
        offset, appended = len(appended), appended + data
        return f'{head}format="appended" offset="{offset}"/>'

    def piece(left, right, nodes, offsets, types):
        points = [(x, y, 0) for y in (0, 1) for x in (left, right)]
        return (
            f'<Piece NumberOfPoints="4" NumberOfCells="{len(types)}"><Points>'
            + array("Points", points, "Float32", 'NumberOfComponents="3"')
            + f"</Points><Cells>{array('connectivity', nodes, 'Int64')}"
            + f"{array('offsets', offsets, 'Int32')}{array('types', types, 'UInt8')}"
            + "</Cells></Piece>"
        )

    text = (
        f'<VTKFile type="UnstructuredGrid" compressor="{compressor}" '
        f'byte_order="{"Big" if order == ">" else "Little"}Endian" '
        f'header_type="UInt{32 if size == "I" else 64}"><UnstructuredGrid><FieldData>'
        '<Array type="String" Name="note" format="ascii">104 105 0</Array></FieldData>'
        + piece(0, 1, [0, 1, 2, 3], [4], [8])
        + '<Piece NumberOfPoints="0" NumberOfCells="0"/>'
        + piece(1, 3, [0, 1, 3, 0, 1, 0, 3, 2], [3, 5, 8], [5, 3, 5])
        + "</UnstructuredGrid>"
    ).encode()
    if appended:
        text += b'<AppendedData encoding="%b">\n _%b\n</AppendedData>' % (layout.encode(), appended)
    return text + b"</VTKFile>"


@pytest.mark.parametrize("order, size", [("<", "I"), (">", "Q")])
@pytest.mark.parametrize("compressor", PACKERS)
@pytest.mark.parametrize("layout", ["ascii", "binary", "base64", "raw"])
def test_every_piece_of_a_vtu_file_is_read(layout, compressor, order, size, tmp_path):
    mesh = read(tmp_path / "a.vtu", two_pieces(layout, compressor, order, size))
    assert mesh.areas.tolist() == [0.5, 0.5, 1, 1] and len(mesh.points) == 6


def test_a_piece_cannot_borrow_the_points_of_the_next(tmp_path):
    with pytest.raises(ValueError, match="out of the range"):
        read(tmp_path / "a.vtu", two_pieces("ascii").replace(b">0 1 2 3<", b">0 1 2 6<"))


FIELD = "FIELD FieldData 2\nnote 1 2 string\nPOINTS\ntwo%20words\n\nTIME 1 1 double\n0.5\n"
POINTS = "POINTS 4 double\n0 0 0 2 0 0\n0 1 0 2 1 0\nMETADATA\nINFORMATION 0\n\n"
DATASETS = {
    "UNSTRUCTURED_GRID": f"{POINTS}CELLS 2 8\n3 0 1 3\n3 0 3 2\nCELL_TYPES 2\n5 5\n",
    "POLYDATA": f"{POINTS}polygons 1 5\n4 0 1 3 2\n",
    "STRUCTURED_POINTS": "DIMENSIONS 3 2 1\nORIGIN 0 0 0\nSPACING 1 1 1\n",
}


def legacy(dataset):
    head = f"# vtk DataFile Version 5.1\nPOINTS 9 float\nASCII\nDATASET {dataset}\n"
    return f"{head}{FIELD}{DATASETS[dataset]}CELL_DATA 2\n{FIELD}"


@pytest.mark.parametrize("dataset", DATASETS)
def test_string_fields_are_passed_over(dataset, tmp_path):
    assert read(tmp_path / "a.vtk", legacy(dataset)).areas.sum() == 2


@pytest.mark.parametrize(
    "dataset, old, new, cause",
    [
        ("UNSTRUCTURED_GRID", "CELLS 2 8", "CELLS 1 4", "damaged"),
        ("POLYDATA", "0 1 3 2\n", "0 1 3 2\n3 0 1 2\n", "damaged"),
        ("POLYDATA", "0 1 3 2\n", "0 1 3 2\nPOLYGONS 1 4\n3 0 1 2\n", "damaged"),
        ("STRUCTURED_POINTS", "3 2 1", "99999 99999 1", "too large"),
    ],
)
def test_wrong_counts_in_a_legacy_file(dataset, old, new, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / "a.vtk", legacy(dataset).replace(old, new))


@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_4_0(binary, tmp_path):
    mesh = meshio.Mesh(np.pad(GRID.points, [(0, 0), (0, 1)]), [("triangle", GRID.triangles)])
    meshio.gmsh.write(tmp_path / "a.msh", mesh, "4.0", binary)
    assert np.array_equal(Mesh.read(tmp_path / "a.msh").triangles, GRID.triangles)


GMSH = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$Nodes\n1 3 1 3\n2 1 1 3\n1 2 3\n0 0 0 .1 .2\n2 0 0 .3 .4\n2 1 0 .5 .6\n$EndNodes
$Elements\n1 1 1 1\n2 1 2 1\n1 1 2 3\n$EndElements
$Nodes\n1 1 4 4\n0 1 0 1\n4\n0 1 0\n$EndNodes
$Elements\n1 1 2 2\n2 1 2 1\n2 1 3 4\n$EndElements
"""


def test_gmsh_with_repeated_sections_and_parametric_nodes(tmp_path):
    assert read(tmp_path / "a.msh", GMSH).areas.tolist() == [1, 1]


@pytest.mark.parametrize(
    "kind, corners, nodes", [(20, 3, 9), (24, 3, 15), (56, 3, 30), (39, 4, 12), (61, 4, 40)]
)
def test_gmsh_elements_without_inner_nodes(kind, corners, nodes, tmp_path):
    row = " ".join(map(str, [1, 2, 3, 4][:corners] + [9] * (nodes - corners)))
    text = GMSH[: GMSH.rindex("$Elements")].replace("2 1 2 1\n1 1 2 3", f"2 1 {kind} 1\n1 {row}")
    assert read(tmp_path / "a.msh", text).areas.sum() == corners - 2


TECPLOT = "ZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 0\n1 0\n0 1\n1 2 3\n"
SU2 = "NDIME= 2\nNPOIN= 4\n0 0\n1 0\n1 1\n0 1\nNELEM= 1\n5 0 1 2\n"


@pytest.mark.parametrize(
    "name, text, cause",
    [
        ("a.msh", GMSH.replace("4.1", "3"), "format 3.0.*msh41"),
        ("a.msh", GMSH.replace("1 1 2 3\n", "1 1 2 3\n2 1 3 4\n"), "more numbers than declared"),
        ("a.msh", GMSH.replace("1 1 2 3\n", "1 1 2 3\nx 1 3 4\n"), "damaged"),
        ("a.msh", GMSH.replace("\n$Elements", "\nElements", 1), "damaged"),
        ("a.msh", GMSH.removesuffix("$EndElements\n"), "truncated"),
        ("a.dat", f'VARIABLES = "X", "Y"\n{TECPLOT}{TECPLOT}', "ZONE in line 7"),
        ("a.su2", SU2 + SU2, "NPOIN in line 10"),
        ("a.su2", SU2 + "5 0 2 3\n", "cannot be read"),
        ("a.mdpa", "Begin Nodes\n1 0 0 0\nEnd Nodes\n" * 2, "Begin Nodes in line 4"),
        ("a.dato", "$COOR CYL\n1 0 0 0\n", "COOR CYL in line 1"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nsurf 0 1 0 1 1 2 3\n", "surf in line 5"),
    ],
)
def test_no_geometry_is_skipped(name, text, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / name, text)
