"""Deformations as VTU files. The manual's page on meshes specifies the format."""

import base64
import json
import os
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ..._util import Array, finite_array, replacing
from .contents import Contents

VERSION_KEY = "platelib_format_version"
_LAYOUT = {"byte_order": "LittleEndian", "header_type": "UInt64"}
_VTK_TRIANGLE = 5
_SETS = {"boundary": "boundaries", "region": "regions", "node_set": "node_sets"}


def write(path: Any, mesh: Any, circle: Any, positions: Any, gradients: Any, data: Any) -> None:
    """Save positions (n, 3) and gradients (n, 3, 2) on a mesh, and named `data` on its cells."""
    if not isinstance(path, str | os.PathLike) or os.fspath(path)[-4:].lower() != ".vtu":
        raise ValueError(f"path must be a file name that ends in .vtu or .stl, not {path!r:.200}.")
    n, m = len(mesh.points), len(mesh.triangles)
    # Version 1 lacks node sets and the circle. It is written where it can be, for older releases.
    version = 2 if mesh.node_sets or circle is not None else 1
    names = {key: list(getattr(mesh, key)) for key in list(_SETS.values())[: version + 1]}
    text = np.frombuffer(json.dumps(names).encode(), np.uint8)
    fields = {VERSION_KEY: np.array([version]), "platelib_names": text}
    fields |= {} if circle is None else {"platelib_circle": circle}
    for kind, key in _SETS.items():
        fields |= {f"platelib_{kind}_{k}": v for k, v in enumerate(getattr(mesh, key).values())}
    at_points = {f"gradient_{k + 1}": gradients[:, :, k] for k in range(2)}
    cells = {"connectivity": mesh.triangles.ravel(), "offsets": 3 * np.arange(1, m + 1)}
    # meshio's writer leaves out field data, which the version and the names need.
    root = Element("VTKFile", _LAYOUT, type="UnstructuredGrid", version="1.0")
    grid = SubElement(root, "UnstructuredGrid")
    _add(grid, "FieldData", fields)
    piece = SubElement(grid, "Piece", NumberOfPoints=str(n), NumberOfCells=str(m))
    _add(piece, "Points", {"Points": positions})
    _add(piece, "Cells", cells | {"types": np.full(m, _VTK_TRIANGLE, np.uint8)})
    _add(piece, "PointData", {"reference_points": np.c_[mesh.points, np.zeros(n)]} | at_points)
    _add(piece, "CellData", data)
    indent(root)
    with replacing(path) as stream:
        ElementTree(root).write(stream, encoding="utf-8", xml_declaration=True)


def _add(parent: Element, tag: str, arrays: dict[str, Array]) -> None:
    section = SubElement(parent, tag)
    for name, values in arrays.items():
        kind = {"f": "Float64", "i": "Int64", "u": "UInt8"}[values.dtype.kind]
        array = SubElement(section, "DataArray", type=kind, Name=name, format="binary")
        if tag == "FieldData":
            array.set("NumberOfTuples", str(len(values)))
        if values.ndim > 1:
            array.set("NumberOfComponents", str(values[0].size))
        data = values.astype(np.dtype(kind.lower()).newbyteorder("<")).tobytes()
        array.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()


def unpack(contents: Contents) -> tuple[dict[str, Any], Array | None, Array, Array]:
    """The arguments of `Mesh`, a disc's circle, the positions and the gradients."""
    fields, n = contents.fields, len(contents.points)
    if VERSION_KEY not in fields:
        raise ValueError("It is not a saved deformation. Use Mesh.read for a plain mesh.")
    if (version := finite_array("The format version", fields[VERSION_KEY], (1,))[0]) not in (1, 2):
        raise ValueError(f"It has format version {version:g}, which is new. Upgrade platelib.")
    try:
        triangles = contents.corners.reshape(len(contents.sizes), 3)
        mesh: dict[str, Any] = {"points": fields["reference_points"], "triangles": triangles}
        names = json.loads(fields["platelib_names"].tobytes())
        for kind, key in list(_SETS.items())[: int(version) + 1]:
            mesh[key] = {name: fields[f"platelib_{kind}_{k}"] for k, name in enumerate(names[key])}
        columns = [finite_array(key, fields[key], (n, 3)) for key in ("gradient_1", "gradient_2")]
        positions = finite_array("Points", contents.points, (len(mesh["points"]), 3))
        return mesh, fields.get("platelib_circle"), positions, np.stack(columns, axis=-1)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"The saved deformation is damaged: {error!r}. Save it again.") from error
