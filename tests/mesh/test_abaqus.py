"""Abaqus input files, against areas and extents worked out by hand."""

import numpy as np
import pytest

from platelib import Mesh

NODES = "1, 0., 0.\n2, 2., 0.\n3, 2., 1.\n4, 0., 1.\n"
TILE = f"*Node\n{NODES}*Element, type=S4R, elset=Skin\n1, 1, 2, 3, 4\n"
PART = f"*Part, name=Tile\n{TILE}*Nset, nset=Root\n1, 4\n*End Part\n"


def assembly(*positions, part=PART, inside="", after=""):
    instances = (
        f"*Instance, name=T{k}, part=TILE\n{position}\n{inside}*End Instance\n"
        for k, position in enumerate(positions)
    )
    return f"{part}*Assembly, name=All\n{''.join(instances)}{after}*End Assembly\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.inp").write_text(text)
        return Mesh.read(tmp_path / "a.inp")

    return read


def measures(mesh):
    return pytest.approx([mesh.areas.sum(), *mesh.points.min(axis=0), *mesh.points.max(axis=0)])


def ends(mesh, name):
    return sorted(mesh.points[np.unique(mesh.boundaries[name])].round(9).tolist())


CASES = {
    "plain": (TILE, [2, 0, 0, 2, 1]),
    "title": (f"A plate, 2 by 1\n{TILE}*End\n", [2, 0, 0, 2, 1]),
    "numbers": (TILE.replace("1, 0., 0.", "1,,").replace("2.,", ".2D+1,"), [2, 0, 0, 2, 1]),
    "normals": (TILE.replace(".\n", "., 0., 0., 0., 1.\n"), [2, 0, 0, 2, 1]),
    "continued": (
        f" * node\n{NODES}*ELEMENT,\n** why\n TYPE = s4,\nELSET=a\n1, 1, 2,\n**\n\n3, 4,\n",
        [2, 0, 0, 2, 1],
    ),
    "blocks": (f"*ELEMENT,TYPE=S3\n7,2,50,3\n{TILE}*NODE\n50,4,0\n", [3, 0, 0, 4, 1]),
    "history": (
        f"*Heading\n1, 2\n*Parameter\nt=1\n{TILE}*Element, type=MASS\n9, 1\n*Step\n"
        "*Node Output\nU\n*Node Print, nset=x\n*Element Output\n*Cload\n1, 3, 5.\n*End Step\n",
        [2, 0, 0, 2, 1],
    ),
    "shifted system": (f"*SYSTEM\n5, 6, 7\n{TILE}", [2, 5, 6, 7, 7]),
    "projected system": (f"*SYSTEM\n5, 6, 0, 5, 9, 4\n{TILE}", [2, 4, 6, 5, 8]),
    "mirrored system": (f"*SYSTEM\n5, 6, 0, 7, 6, 0,\n9, 1, 0\n{TILE}", [2, 5, 5, 7, 6]),
    "reset system": (f"*SYSTEM\n5, 6\n*SYSTEM\n{TILE}", [2, 0, 0, 2, 1]),
    "cylindrical": (
        "*SYSTEM\n1,1\n*NODE,SYSTEM=C\n1,0,0\n2,2,90\n3,3,180\n*ELEMENT,TYPE=S3\n1,1,2,3",
        [3, -2, 1, 1, 3],
    ),
    "no assembly": (PART, [2, 0, 0, 2, 1]),
    "twice": (assembly("", "2., 0., 0."), [4, 0, 0, 4, 1]),
    "shift, then turn": (assembly("3, 0, 0\n1, 1, 0, 1, 1, 5, 90"), [2, 1, 3, 2, 5]),
    "flipped": (assembly("", "0, 0, 0\n0, 0, 0, 1, 0, 0, 180"), [4, 0, -1, 2, 1]),
    "laid flat": (
        assembly("0,0,0\n0,0,0,1,0,0,-90", part=PART.replace(", 1.\n", ", 0., 1.\n")),
        [2, 0, 0, 2, 1],
    ),
    "meshed in the instance": (
        assembly("0, 3", part="*Part, name=Tile\n*End Part\n", inside=TILE),
        [2, 0, 3, 2, 4],
    ),
    "unused part with a system": (
        f"*Part, name=Spare\n*System\n9, 9\n{TILE}*End Part\n{assembly('')}",
        [2, 0, 0, 2, 1],
    ),
    "reference point": (assembly("", after="*Node\n1, 9., 9., 9.\n"), [2, 0, 0, 2, 1]),
}


@pytest.mark.parametrize("case", CASES)
def test_geometry(case, read):
    text, expected = CASES[case]
    assert measures(read(text)) == expected


TYPES = {
    3: "S3 S3R S3RS STRI3 DS3 M3D3 SFM3D3 R3D3 CPS3 CPE3H CPEG3 DC2D3 CAX3",
    6: "S6 STRI65 M3D6 CPS6M CPE6MH CPEG6",
    4: "S4 S4R5 S4RSW S4RT M3D4R CPS4I CPE4RH CPEG4R AC2D4",
    8: "S8R S8R5 S9R5 M3D8R CPS8R CPE8H",
    9: "S9R5 M3D9R",
}


@pytest.mark.parametrize("count, kind", [(n, kind) for n in TYPES for kind in TYPES[n].split()])
def test_element_types(count, kind, read):
    extra = "".join(f"{k}, 7., {k}.\n" for k in range(5, 10))
    nodes = ",".join(map(str, range(1, count + 1)))
    mesh = read(f"*NODE\n{NODES}{extra}*ELEMENT, TYPE={kind}\n1,{nodes}\n")
    assert measures(mesh) == [1 if count in (3, 6) else 2, 0, 0, 2, 1]


def test_instances_join_though_written_in_single_precision(read):
    part = PART.replace("3, 2., 1.", "3, 2.00000024, 1.")
    assert len(read(assembly("", "2, 0, 0", part=part)).points) == 6


def test_sets_become_names(read):
    nodes = "".join(f"{1 + x + 3 * y}, {x}, {y}\n" for y in range(3) for x in range(3))
    mesh = read(
        f"*NODE, NSET=ALL\n{nodes}*ELEMENT, TYPE=S4, ELSET=Low\n1,1,2,5,4\n2,2,3,6,5\n"
        "*ELEMENT, TYPE=S4\n3,4,5,8,7\n4,5,6,9,8\n*ELEMENT, TYPE=B32, ELSET=Rib\n5,3,20,6\n"
        '*ELSET, ELSET="an L, turned"\nLOW, 3\n*ELSET, ELSET=Even, GENERATE\n2, 4, 2\n'
        "*NSET, NSET=Left, GENERATE\n1, 7, 3\n*NSET, NSET=Corner\nleft,\n*NSET, NSET=CORNER\n8, 9\n"
        "*NSET, NSET=Middle\n2, 5, 8\n*NSET, NSET=Point\n9\n*NSET, NSET=Under, ELSET=Low\n"
    )
    areas = {name: mesh.areas[members].sum() for name, members in mesh.regions.items()}
    assert areas == {"Low": 2, "an L, turned": 3, "Even": 2}
    counts = {name: len(edges) for name, edges in mesh.boundaries.items()}
    assert counts == {"Rib": 1, "ALL": 14, "Left": 2, "Corner": 4, "Middle": 2, "Under": 8}
    assert ends(mesh, "Rib") == [[2, 0], [2, 1]]
    assert ends(mesh, "Middle") == [[1, 0], [1, 1], [1, 2]]


def test_sets_of_parts_and_of_the_assembly(read):
    sets = (
        "*Nset, nset=Tip, instance=t1\n2, 3\n*Nset, nset=Root\nT0.Root\n*Elset, elset=Far\nT1.1\n"
    )
    mesh = read(assembly("", "2, 0, 0", after=sets))
    assert ends(mesh, "Tip") == [[4, 0], [4, 1]]
    assert ends(mesh, "Root") == ends(mesh, "T0.Root") == [[0, 0], [0, 1]]
    assert ends(mesh, "T1.Root") == [[2, 0], [2, 1]]
    regions = {name: members.tolist() for name, members in mesh.regions.items()}
    assert regions == {"T0.Skin": [0, 1], "T1.Skin": [2, 3], "Far": [2, 3], "Skin": [0, 1, 2, 3]}


@pytest.mark.parametrize(
    "text, cause",
    [
        *[(f"{TILE}*{k}\n1, 2\n", rf"\*{k} in line 8 of a.inp") for k in ("NGEN", "ELCOPY", "Nod")],
        (f"{TILE}*ELEMENT TYPE=S3\n2, 1, 2, 3", "line 8"),
        (f"{TILE}*ELEMNT, TYPE=S3\n2, 1, 2, 3", "ELEMNT in line 8"),
        (f"{TILE}*ELEMENT, TYPE=SC8R\n", "line 8.*SC8R is a volume"),
        (f"{TILE}*ELEMENT, TYPE=S3, OFFSET=9\n", "line 8.*OFFSET"),
        (f"2, 1, 2, 3\n{TILE}", "line 1 of a.inp: numbers come before"),
        (f"{TILE}*INCLUDE\n", "INCLUDE in line 8"),
        (f"{TILE}2, 1, 2\n", "Element in line 8.*needs 4 nodes, not 2"),
        (f"{TILE}2, 1, 2,", "line 8.*needs 4 nodes"),
        (f"{TILE}2, 1, 2, 3, 9\n", "node 9, which is not defined"),
        (f"{TILE}*NODE\n3, 5, 5\n", "node 3 in two ways"),
        (f"{TILE}*NSET, NSET=a\nb\n", "NSET in line 9.*'b' is not defined"),
        (f"{TILE}*NSET, NSET=a, GENERATE\n1, 999999999\n", "line 9.*too large"),
        (TILE.replace("2., 1.", "<w>, 1."), "Node in line 4.*'<w>' is not a number"),
        (TILE.replace("*Node", "*Node, system=S"), "line 1.*cannot be read"),
        (f"*SYSTEM\n0,0,0,1,0,0\n2,0,0\n{TILE}", "SYSTEM in line 3.*on a line"),
        (assembly("").replace("part=TILE", "part=Other"), "'Other' is not defined"),
        (assembly("", "2, 0").replace("T1", "t0"), "'T0' is in use"),
        (assembly("0,0,0\n0,0,0,0,0,0,90"), "Instance in line 15"),
        (assembly("1,2,3,4"), "two points and an angle"),
        (assembly("").removesuffix("*End Assembly\n"), "END ASSEMBLY is missing"),
        (assembly("").replace("*End Part\n", ""), "Assembly in line 11.*out of place"),
    ],
)
def test_refusals_name_the_keyword_and_the_line(text, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_the_size_limit_counts_instances(read):
    elements = "".join(f"{k}, 1, 2, 3, 4\n" for k in range(2, 10_001))
    with pytest.raises(ValueError, match="4,000,000"):
        read(assembly(*[""] * 201, part=PART.replace("*Nset", elements + "*Nset")))


def test_blanks_in_names_count_only_within_quotes(read):
    sets = "*NSET,NSET=Near Side\n1\n*NSET,NSET=nearside\n2\n*NSET,NSET=Both\nNEAR  SIDE\n"
    sets += '*NSET,NSET="a b"\n3\n*NSET,NSET=ab\n4\n'
    found = {name: nodes.tolist() for name, nodes in read(TILE + sets).node_sets.items()}
    assert found == {"Near Side": [0, 1], "Both": [0, 1], "a b": [2], "ab": [3]}
