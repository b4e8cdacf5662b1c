"""Whether a solve fits into the memory."""

import os
import re
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..mesh import coarser

_BYTES, _GROWTH = {"multigrid": 7e3, "paper": 20e3, "edge": 25e3, "section": 32e3}, 1.04
"""What a triangle takes if there are 50,000, and the power of their number by which the total
grows as the factors fill in. The manual's page on conventions has the measurements."""
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@contextmanager
def enough_memory(problem: Any, refined: bool = False) -> Any:
    """Refuse a solve that cannot fit, and say the same of one that turns out not to.

    An error estimate solves on the `refined` mesh, and never with the paper's scheme.
    """
    count, name = len(problem.mesh.triangles) * 4**refined, problem.scheme.name
    if name == "paper":
        name = "edge" if refined else "multigrid" if coarser(problem.mesh) else name
    with suppress(MemoryError):
        if (needed := _BYTES[name] * 5e4 * (count / 5e4) ** _GROWTH) <= (limit := _memory()):
            yield
            return
    raise ValueError(
        f"Too little memory is free for {count:,} triangles, which need {needed / 1e9:.2g} GB or "
        f"more, of {limit / 1e9:.3g} GB in all. Use fewer, with a graded mesh or a Symmetry."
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
