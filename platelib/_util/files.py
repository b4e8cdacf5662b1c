"""Writing a file so that a failure loses nothing."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose contents take the place of `path` only once they are complete."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        cause = f"The folder {str(Path(path).parent)!r} does not exist"
        raise FileNotFoundError(f"{cause}; create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"The file {str(path)!r} is read-only; choose another name.")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
