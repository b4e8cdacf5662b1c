"""Progress bars for terminals and notebooks."""

import html
import os
import sys
from typing import Any

from tqdm import tqdm

_DELAY_SECONDS = 1.0


def building_static_book() -> bool:
    """Whether the output goes to a page that will have no kernel behind it."""
    return os.environ.get("PLATELIB_STATIC", "") not in ("", "0")


def progress_bar(label: str, unit: str, total: int | None = None, show: bool = True) -> Any:
    """A tqdm bar that appears once a run has proved long, and vanishes when it ends."""
    options: dict[str, Any] = {"desc": label, "unit": unit, "total": total, "leave": False}
    if not show or building_static_book():
        return tqdm(disable=True, **options)
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):  # in a notebook
        return _NotebookBar(delay=_DELAY_SECONDS, mininterval=0.25, **options)
    # disable=None hides the bar when the output is a file or a pipe.
    return tqdm(delay=_DELAY_SECONDS, disable=None, **options)


class _NotebookBar(tqdm):
    """One output that rewrites itself. tqdm.notebook would need ipywidgets, and would leave
    widgets behind for every run, however short."""

    _output: Any = None

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        from IPython.display import display

        bundle = {}
        if msg != "":  # an empty message asks to clear the bar
            text = self.format_meter(**self.format_dict | {"ncols": 0})
            share = f' value="{self.n}" max="{self.total}"' if self.total else ""
            bar = f'<progress{share} aria-label="{html.escape(self.desc)}"></progress>'
            bundle = {"text/plain": text, "text/html": f"{bar} {html.escape(text)}"}
        if self._output is not None:
            self._output.update(bundle or {"text/plain": ""}, raw=True)
        elif bundle:
            self._output = display(bundle, raw=True, display_id=True)
