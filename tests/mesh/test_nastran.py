"""Nastran bulk data, against areas and extents worked out by hand."""

import numpy as np
import pytest

from platelib import Mesh

CORNERS = [("0.", "0."), ("2.", "0."), ("2.", "1."), ("0.", "1.")]
QUAD = ("CQUAD4", 1, 7, 1, 2, 3, 4)


def grids(system="", corners=CORNERS):
    return [("GRID", k + 1, system, *place) for k, place in enumerate(corners)]


def written(card, form):
    name, *fields = map(str, card)
    count, mark = (4, "*") if "large" in form else (8, "+" if "marked" in form else "")
    rows, lines = [fields[k : k + count] for k in range(0, len(fields), count)], []
    for k, row in enumerate(rows):
        label = f"C{card[1]}{k}" if "marked" in form else ""
        head = mark + label if k else name + "*" * (count == 4)
        tail = [f"{mark}C{card[1]}{k + 1}"] if label and k + 1 < len(rows) else []
        if "free" in form or "tabs" in form:
            lines.append((", " if "free" in form else "\t").join([head, *row, *tail]))
        else:
            lines.append(f"{head:8}" + "".join(f.rjust(64 // count) for f in row) + "".join(tail))
    return "\n$ between\n".join(lines).lower() if "lower" in form else "\n".join(lines)


FORMS = ["small", "small marked lower", "large", "large marked", "tabs", "free lower"]
FORMS += ["free marked", "free large"]


def deck(cards, form="free"):
    bulk = "\n".join(card if isinstance(card, str) else written(card, form) for card in cards)
    return f"SOL 101\nCEND\nSET 1 = 1,2,\n3\nTITLE = CQUAD4 plate\nBEGIN BULK\n{bulk}\nENDDATA\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.bdf"):
        (tmp_path / name).write_text(text)
        return Mesh.read(tmp_path / name)

    return read


def measures(mesh):
    return pytest.approx([mesh.areas.sum(), *mesh.points.min(axis=0), *mesh.points.max(axis=0)])


# System 5 stands at (10, 20), turned by 90 degrees. System 6 stands at (1, 0) in it, turned again.
FIVE = ("CORD2R", 5, "", "10.", "20.", "0.", "10.", "20.", "1.", "10.", "21.", "3.")
SIX = ("CORD2R", 6, 5, "1.", "0.", "0.", "1.", "0.", "1.", "1.", "1.", "0.")
UPRIGHT = (0, "1.", "1.", "0.", "1.", "1.", "1.", "2.", "1.", "0.")
ANCHORS = [
    ("GRID", 11, 5, "0.", "0."),
    ("GRID", 12, 5, "0.", "0.", "2."),
    ("GRID", 13, 5, "", "-4."),
]
TRIANGLE = ("CTRIA3", 1, 7, 1, 2, 3)
CASES = {
    "plain": ([*grids(), (*QUAD, "30.", "0.1", "", "", "1.", "1.", "1.", "1.")], [2, 0, 0, 2, 1]),
    "second order": ([*grids(), ("CQUAD8", *QUAD[1:], 5, 6, 7, 8)], [2, 0, 0, 2, 1]),
    "no middle nodes": ([*grids(), ("CTRIA6", 1, "", 1, 2, 3)], [1, 0, 0, 2, 1]),
    "system": ([*grids(5), QUAD, FIVE], [2, 9, 20, 10, 22]),
    "chained": ([SIX, *grids(6), QUAD, FIVE], [2, 8, 20, 10, 21]),
    "default system": ([*grids(), QUAD, FIVE, ("GRDSET", "", 5)], [2, 9, 20, 10, 22]),
    "default overruled": ([*grids(0), QUAD, FIVE, ("GRDSET", "", 5)], [2, 0, 0, 2, 1]),
    "by grid points": (
        [*grids(9), QUAD, FIVE, *ANCHORS, ("CORD1R", 8, 11, 13, 12, 9, 11, 12, 13)],
        [2, 10, 20, 12, 21],
    ),
    "cylindrical": (
        [("CORD2C", 3, *UPRIGHT), *grids(3, [(0, 0), (2, 90), (3, 180)]), TRIANGLE],
        [3, -2, 1, 1, 3],
    ),
    "spherical": (
        [("CORD2S", 3, *UPRIGHT), *grids(3, [(1, 0, 0), (2, 60, 0), (2, 60, 90)]), TRIANGLE],
        [1.5, 1, 1, 1 + 3**0.5, 1 + 3**0.5],
    ),
    "other cards": (
        [*grids(), QUAD, ("CONM2", 9, 1), ("RBE2", 8, 1, 123, *range(9)), "PARAM,POST,-1"],
        [2, 0, 0, 2, 1],
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_geometry_in_every_form(case, form, read):
    cards, expected = CASES[case]
    assert measures(read(deck(cards, form))) == expected


@pytest.mark.parametrize("seven", ["7", "+7.0", ".7E1", "0.7+1", "70.-1", "7.d0", "700.D-2", "7+0"])
def test_numbers(seven, read):
    corners = [("", ""), (seven, "0."), ("0.", "-" + seven.lstrip("+"))]
    assert measures(read(deck([*grids("", corners), TRIANGLE], "small"))) == [24.5, 0, -7, 7, 0]


@pytest.mark.parametrize(
    "end, start",
    [("123", "+23"), ("ABC", "+BC"), ("1.5", "+.5"), ("+K,", "+K"), ("+K,,,", "+K"), ("+,", "+")],
)
def test_a_marker_is_no_data(end, start, read):
    system = f"CORD2R,5,,10.,20.,0.,10.,20.,1.,{end}\n{start},10.,21.,3."
    mesh = read(deck([system, *grids(5), QUAD, f"SET1,3,1,1,1,1,1,1,1,{end}\n{start},4"]))
    assert measures(mesh) == [2, 9, 20, 10, 22] and mesh.node_sets["3"].tolist() == [0, 3]


def test_markers_and_data_out_of_their_fields(read):
    mesh = read(deck([*grids(), QUAD, "SET1,3,1,+2\n+2,4", "SET1,4,1,1,1,1,1,1,1,3"]))
    assert [nodes.tolist() for nodes in mesh.node_sets.values()] == [[0, 3], [0, 2]]
    with pytest.raises(ValueError, match="CORD2R.*third point"):
        read(deck(["CORD2R,5,,10.,20.,0.,10.,20.,1.,7\n+,10.,21.,3.", *grids(5), QUAD]))


@pytest.mark.parametrize(
    "card",
    [
        "DEQATN  4       G(C,D)=2.*\n        C+MIN(C,\n        D,1.)",
        "PBMSECT 4       1       GS\n        CORE=3,OUTP=(1,\n        2)",
    ],
)
def test_free_text_is_no_card(card, read):
    assert read(deck([card, *grids(), QUAD])).areas.sum() == 2


def test_the_ends_of_the_bulk_data(read):
    text = deck([*grids(), QUAD])
    assert read(text + "CTRIA3,2,1,1,2,9\n", "a.dat").areas.sum() == 2
    with pytest.raises(ValueError, match="CQUAD4 in line 11.*truncated"):
        read(text.removesuffix("ENDDATA\n"))
    with pytest.warns(UserWarning, match="no ENDDATA"):
        assert read(text[text.index("GRID") : text.index("ENDDATA")]).areas.sum() == 2


def test_properties_and_sets_become_names(read):
    cards = [
        *grids(),
        TRIANGLE,
        ("CTRIA3", 2, "", 1, 3, 4),
        ("CBAR", 3, 40, 2, 3, "0.", "0.", "1."),
    ]
    cards += ["SET1,10,1,4", "SET3,11,GRID,1,THRU,3", "SET3,7,ELEM,1,2", "SET,12,ELEM,LIST\n,2"]
    mesh = read(deck(cards))
    regions = {name: members.tolist() for name, members in mesh.regions.items()}
    assert regions == {"7": [0], "2": [1], "set 7": [0, 1], "12": [1]}
    boundaries = {name: np.sort(edges).tolist() for name, edges in mesh.boundaries.items()}
    assert boundaries == {"40": [[1, 2]], "10": [[0, 3]], "11": [[0, 1], [1, 2]]}


@pytest.mark.parametrize(
    "line, cause",
    [
        ("CHEXA,2,1,1,2,3,4,5,6", "CHEXA in line 12 of a.bdf.*volume"),
        ("CQUADX,2,1,1,2,3,4", "CQUADX in line 12"),
        ("CQAUD4,2,1,1,2,3,4", "CQAUD4 in line 12"),
        ("GRID 5 0 1. 1.", "GRID 5 0 in line 12"),
        ("\tCTRIA3\t2\t1\t1\t2\t3", "CTRIA3.* in line 12"),
        ("=,*1,=,*1", "= in line 12"),
        ("BEGIN SUPER=2", "BEGIN SU in line 12"),
        ("CTRIA3,2,1,1,2", "CTRIA3 in line 12"),
        ("CTRIA3,2,1,1,2,9", "node 9, which is not defined"),
        ("GRID,5,,1.2.3", "GRID in line 12.*'1.2.3' is not a number"),
        ("GRID,1,,5.", "node 1 in two ways"),
        ("GRID,5,8", "GRID in line 12.*system 8"),
        ("GRID*,5,,1.,1.,*A\nMAT1,1\n*A,4.", r"GRID in line 12.*continuation \*A"),
        ("CORD2R,8,,1.,0.,0.,1.,0.,1.", "CORD2R in line 12.*third point"),
        ("CORD2R,8,,0.,0.,0.,0.,0.,1.\n,0.,0.,2.", "CORD2R in line 12.*on a line"),
        ("CORD2R,8,8,0.,0.,0.,0.,0.,1.\n,1.", "CORD2R in line 12.*circular"),
        ("SET1,3,1,THRU,99999999999", "SET1 in line 12.*too large"),
    ],
)
def test_refusals_name_the_card_and_the_line(line, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(deck([*grids(), QUAD, line]))


def test_a_long_chain_of_systems(read):
    chain = [f"CORD2R,{k + 1},{k},1.,0.,0.,1.,0.,1.\n,2." for k in range(1500)]
    assert measures(read(deck([*chain[::-1], *grids(1500), QUAD]))) == [2, 1500, 0, 1502, 1]
