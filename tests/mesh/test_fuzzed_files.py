"""Whatever is done to a file, reading it gives a mesh or a ValueError."""

import re
import runpy
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platelib import Mesh

abaqus, nastran, files, dialects, layouts = (
    runpy.run_path(str(Path(__file__).with_name(f"test_{name}.py")))
    for name in ("abaqus", "nastran", "mesh_files", "mesh_dialects", "vtk_and_gmsh")
)
SAMPLES = {
    "inp": [text for text, _ in abaqus["CASES"].values()],
    "bdf": [
        nastran["deck"]([*cards, "SET3,4,GRID,1,THRU,3"], form)
        for cards, _ in nastran["CASES"].values()
        for form in ("small marked", "large", "free")
    ],
    "msh": [*files["GMSH_FILES"].values(), layouts["GMSH"]],
    "vtk": [
        layouts["legacy"]("UNSTRUCTURED_GRID"),
        *map(dialects["polydata"], ("4.2", "5.1"), (0, 1)),
    ],
    "vtu": [
        layouts["two_pieces"]("ascii"),
        layouts["two_pieces"]("raw", "vtkZLibDataCompressor"),
        Path(__file__).with_name("deformation_v1.vtu").read_bytes(),
    ],
    "obj": [dialects["FILES"]["relative.obj"]],
    "ply": [dialects["ply"]("ascii"), dialects["ply"]("binary_big_endian")],
    "mesh": [dialects["MEDIT"]],
    "off": [dialects["FILES"]["colours.off"]],
}
ODD = b'0 -1 1.5 1e308 1e-320 nan inf 99999999999999999999 4000000000 * + , . " = $ \0 \xff'.split()
ODD += [b"", b"\n", b"\t", b"\n*INCLUDE,INPUT=", b"\nINCLUDE ", b"\n*NSET,NSET=a,GENERATE\n"]


@pytest.mark.parametrize("suffix", SAMPLES)
@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(data=st.data())
def test_any_input_gives_a_mesh_or_a_value_error(suffix, data, tmp_path_factory):
    sample = data.draw(st.sampled_from(SAMPLES[suffix]))
    sample = sample.encode() if isinstance(sample, str) else sample
    tokens = re.findall(rb"(?s)[\w.]+|.", sample)
    replacements = st.sampled_from(ODD) | st.sampled_from(tokens) | st.binary(max_size=6)
    edits = st.tuples(st.integers(0, len(tokens)), st.sampled_from([1, 1, 0, 9, 999]), replacements)
    edited = list(tokens)
    for start, count, new in data.draw(st.lists(edits, min_size=1, max_size=3)):
        edited[start : start + count] = [new]
    path = tmp_path_factory.getbasetemp() / f"fuzzed.{suffix}"
    path.write_bytes(b"".join(edited))
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        mesh = Mesh.read(path)
        assert np.isfinite(mesh.areas).all() and (mesh.areas > 0).all()
