"""Running the parts of a kernel side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba


def thread_count() -> int:
    """The cores available to this process, or the environment's NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="platelib")


def run_parts(function: Callable[..., None], parts: int, *arguments: Any) -> None:
    """Call `function(part, parts, *arguments)` for each part, and wait for all of them."""
    pool = _pool(os.getpid())  # It starts no thread until it gets work.
    others = [pool.submit(function, part, parts, *arguments) for part in range(1, parts)]
    try:
        function(0, parts, *arguments)
    finally:
        wait(others)
    for other in others:
        other.result()
