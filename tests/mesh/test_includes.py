"""Files that include others, in both formats that can."""

import pytest

from platelib import Mesh

# How to include, three nodes, a triangle, and the end.
FORMATS = {
    "inp": (
        "*INCLUDE, INPUT={}\n",
        "*NODE\n1,0,0\n2,2,0\n3,0,1\n",
        "*ELEMENT,TYPE=S3\n1,1,2,3\n",
        "",
    ),
    "bdf": (
        "INCLUDE '{}'\n",
        "GRID,1\nGRID,2,,2.\nGRID,3,,,1.\n",
        "CTRIA3,1,1,1,2,3\n",
        "ENDDATA\n",
    ),
}
both_formats = pytest.mark.parametrize("suffix", FORMATS)


def read(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return Mesh.read(folder / next(iter(files)))


@both_formats
@pytest.mark.parametrize("places", [["."], ["My Parts"], [".", "My Parts"]])
def test_an_include_lies_beside_the_main_deck_or_its_own_file(suffix, places, tmp_path):
    include, nodes, triangle, end = FORMATS[suffix]
    files = {
        f"a.{suffix}": include.format("My Parts\\One.inc").replace("INCLUDE", "Include") + end,
        "My Parts/One.inc": include.format("two.inc") + triangle.rstrip(),
        **{f"{place}/two.inc": nodes.rstrip() for place in places},
    }
    assert read(tmp_path, files).areas.tolist() == [1]
    other = {"two.inc": nodes, "My Parts/two.inc": nodes.replace("1\n", "8\n").replace("1.", "8.")}
    with pytest.raises(ValueError, match="line 1 of One.inc.*two.inc and .*two.inc.*differ"):
        read(tmp_path, files | other)


def test_data_lines_and_long_names_from_other_files(tmp_path):
    text = '*NODE,\nINPUT="n, m.txt", NSET=all\n*ELEMENT, TYPE=S3\n*INCLUDE,\n INPUT=e.txt\n'
    mesh = read(tmp_path, {"a.inp": text, "n, m.txt": "1,0,0\n2,2,0\n3,0,1", "e.txt": "1,1,2,3"})
    assert mesh.areas.tolist() == [1] and len(mesh.boundaries["all"]) == 3
    files = {"a.bdf": "INCLUDE 'sub/\n   all.inc' $ two lines\n"}
    files["sub/all.inc"] = "BEGIN BULK\n" + "".join(FORMATS["bdf"][1:])
    assert read(tmp_path, files).areas.tolist() == [1]
    with pytest.raises(ValueError, match="GRID in line 3 of a.bdf.*after the ENDDATA"):
        read(tmp_path, {"a.bdf": files["a.bdf"] + "GRID,4\n"})


@both_formats
@pytest.mark.parametrize(
    "target, cause", [("nowhere", "missing"), (".", "missing"), ("b.inc", "circular")]
)
def test_bad_includes(suffix, target, cause, tmp_path):
    include = FORMATS[suffix][0]
    files = {f"a.{suffix}": include.format("b.inc"), "b.inc": "\n" + include.format(target)}
    with pytest.raises(ValueError, match=f"INCLUDE in line 2 of b.inc.*{cause}"):
        read(tmp_path, files)


@both_formats
def test_lines_are_counted_in_their_own_file(suffix, tmp_path):
    include, nodes, triangle, end = FORMATS[suffix]
    files = {f"a.{suffix}": include.format("b") + "\n" + triangle.replace(",3", ",x") + end}
    with pytest.raises(ValueError, match=f"line {2 + triangle.count(chr(10))} of a.{suffix}"):
        read(tmp_path, files | {"b": nodes})


@both_formats
def test_the_limits_count_every_inclusion(suffix, tmp_path):
    include, _, triangle, _ = FORMATS[suffix]
    files = {f"{k}.{suffix}": include.format(f"{k + 1}.{suffix}") * 10 for k in range(12)}
    with pytest.raises(ValueError, match="over 2 GB"):
        read(tmp_path, files | {f"12.{suffix}": ""})
    with pytest.raises(ValueError, match="4,000,000"):
        read(tmp_path, {f"a.{suffix}": include.format("b") * 500, "b": triangle * 10_000})
