"""Tools with no mechanics in them: input checks, compilation, threads and progress bars."""

from .checks import (
    Array,
    Default,
    finite_array,
    finite_number,
    frozen,
    instance_of,
    one_of,
    positive_definite,
    positive_number,
    rotation_matrix,
    symmetric,
    whole_number,
)
from .fields import evaluate, holds, is_vectorized, one_by_one, vectorized
from .files import replacing
from .jit import inline, kernel, subroutine
from .mandel import (
    BASIS_2D,
    BASIS_3D,
    IN_PLANE,
    about_y3,
    from_mandel,
    rotation_in_mandel,
    to_mandel,
)
from .progress import building_static_book, progress_bar
from .sharing import SharedWork, shared_work, warn_once
from .sparse import block_diagonal, components, group_means, in_batches, superlu
from .threads import run_parts, thread_count
from .warn import AccuracyWarning, ConvergenceWarning, warn
