"""How kernels are compiled.

Kernels are serial and release the GIL; `threads` runs them side by side. Unlike Numba's own
`parallel=True`, that is safe in a user's threads and after a fork, and it compiles faster.
"""

import hashlib
import inspect
import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle
import numba
import numpy as np

from .files import replacing


def _if_known(**options: bool) -> dict[str, Any]:
    """Those of the options that this Numba has. They only save time, and it may drop them."""
    known = getattr(getattr(numba.njit(lambda: 0), "targetdescr", None), "options", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


# Kernels allocate nothing, so they need no reference counting (_nrt).
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_OPTIONS |= _if_known(_nrt=False, no_cfunc_wrapper=True)
_INTERNAL = _OPTIONS | _if_known(no_cpython_wrapper=True)


class _Cache:
    """Numba's cache of one kernel. If a load or a save fails, the kernel is just compiled.

    Numba numbers its files in an index, so that two processes can take the same number for
    different code. Here a file is named after what it holds, and zlib checks that it is whole.
    """

    def __init__(self, numbas: Any, name: str) -> None:
        self._numbas, self._name = numbas, name
        numbas._cache_file = self  # Numba now calls `load` and `save` in place of its index.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numbas, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return self._numbas.load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._numbas.save_overload(*arguments)

    def load(self, key: Any) -> Any:
        return pickle.loads(zlib.decompress(self._path(key).read_bytes()))

    def save(self, key: Any, code: Any) -> None:
        with replacing(self._path(key)) as stream:
            stream.write(zlib.compress(cloudpickle.dumps(code)))

    def _path(self, key: Any) -> Path:
        """The `key` holds the types of the arguments, and the processor."""
        identity = repr((self._name, key, numba.__version__, sys.version))
        return Path(self.cache_path, hashlib.sha256(identity.encode()).hexdigest()[:32] + ".nbc")


def _ingredients(module: Any, seen: set[Any]) -> Iterator[bytes]:
    """All that code compiled in `module` can depend on.

    That is its source, the values of its constants wherever they were defined, and the same for
    each module whose functions it holds. Of a class, a kernel sees only a named tuple's fields.
    """
    seen.add(module)
    yield module.__loader__.get_data(module.__file__)
    for name, value in vars(module).items():
        value = getattr(value, "_fields", ()) if isinstance(value, type) else value
        home: Any = inspect.getmodule(value)
        if isinstance(value, int | float | str | tuple | np.ndarray) and not name.startswith("__"):
            yield pickle.dumps(value)
        elif home not in seen and (hasattr(value, "py_func") or "platelib" in home.__name__):
            yield from _ingredients(home, seen)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is cached on disk, if any folder is writable."""
    # The cache knows a kernel by its name, which must therefore change with all that it depends on.
    ingredients = b"".join(_ingredients(inspect.getmodule(function), seen={None}))
    function.__qualname__ += f"_{zlib.crc32(ingredients):08x}"
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):
        return numba.njit(**_OPTIONS)(function)
    name = f"{function.__module__}.{function.__qualname__}:{function.__code__.co_firstlineno}"
    with suppress(AttributeError):  # Numba may rename its cache, and has none if it is disabled.
        compiled._cache = _Cache(compiled._cache, name)
    return compiled


# A function that only kernels call.
subroutine: Any = numba.njit(**_INTERNAL)

# A subroutine of an inner loop.
inline: Any = numba.njit(**_INTERNAL, **_if_known(forceinline=True))
