"""Triangle meshes of the flat plate, their generators and their files."""

from .mesh import (
    Mesh,
    circle_around,
    coarser,
    edge_lengths,
    extent,
    facets,
    locate,
    locate_inside,
    read_deformation,
    require_mesh,
    rim_turns,
    side_edges,
    slivers,
    write_deformation,
)
