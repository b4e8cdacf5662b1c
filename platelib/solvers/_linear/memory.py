"""Whether a solve fits into the memory."""

import os
import re
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...mesh import coarser

_GIGABYTES = {"multigrid": 0.35, "paper": 1.0, "edge": 1.25, "section": 1.6}
"""For 50,000 triangles, with CHOLMOD. The manual's page on conventions has the measurements."""
_CHOLMOD, _SUPERLU = (1.0, 1.04), (3.3, 1.15)
"""A factor on these, and the power of the triangles' number by which the factors fill in."""
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@contextmanager
def enough_memory(problem: Any, refined: bool = False) -> Any:
    """Refuse a solve that cannot fit, and say the same of one that turns out not to.

    An error estimate solves on the `refined` mesh, and never with the paper's scheme.
    """
    count, name = len(problem.mesh.triangles) * 4**refined, problem.scheme.name
    if name == "paper":
        name = "edge" if refined else "multigrid" if coarser(problem.mesh) else name
    is_lean = find_spec("cvxopt") and os.environ.get("PLATELIB_SOLVER") != "superlu"
    factor, power = _CHOLMOD if is_lean or name == "multigrid" else _SUPERLU
    needed, limit = factor * _GIGABYTES[name] * (count / 5e4) ** power, _memory() / 1e9
    with suppress(MemoryError):
        if needed <= limit:
            yield
            return
    raise ValueError(
        f"Too little memory is free for {count:,} triangles, which need {needed:.3g} GB or more, "
        f"of {limit:.3g} GB in all. Use fewer{'' if is_lean else ', or install cvxopt'}."
    )


def _memory() -> float:
    """The machine's bytes, or fewer if a control group of Linux limits it, as in a container."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):  # Other systems lack these.
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for kind, group in re.findall(r":(memory|):/(.*)", _OWN_GROUPS.read_text()):
            for folder in (Path(group), *Path(group).parents):
                file = _GROUPS / kind / folder / f"memory.{'limit_in_bytes' if kind else 'max'}"
                limits += map(int, re.findall(r"\d+", file.read_text() if file.exists() else ""))
    return min(limits)
