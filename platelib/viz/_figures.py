"""What all figures share: their axes, the colours of a field, and users' text.

A name is shown as typed; a label may hold a formula.
"""

import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.mathtext import MathTextParser

from .._util import Array, finite_array

# Shading cannot be seen on the darkest part of viridis.
_SEQUENTIAL = ListedColormap(plt.colormaps["viridis"](np.linspace(0.22, 1, 256)))
_LEAST_SPREAD = 0.5


def axes_or_new(ax: plt.Axes | None) -> Any:
    if ax is None:
        _, ax = plt.subplots(layout="constrained")
    elif not isinstance(ax, plt.Axes):
        raise ValueError(f"ax must be one matplotlib Axes, such as axes[0], not {ax!r:.60}.")
    # As the last value of a notebook cell, the axes would print "<Axes: >" above the figure.
    vars(ax)["_ipython_display_"] = _show_nothing
    return ax


def _show_nothing() -> None:
    """Unlike a lambda, this lets the figure be pickled."""


def color_limits(values: Array) -> tuple[float, float]:
    """Limits that neither a few peaks nor the noise on a constant field can take over."""
    low, inner_low, inner_high, high = np.percentile(values, (0, 1, 99, 100))
    spread = max(inner_high - inner_low, _LEAST_SPREAD * max(-inner_low, inner_high))
    if spread > 1e-6 * (high - low):
        low = inner_low if inner_low - low > spread / 2 else low
        high = inner_high if high - inner_high > spread / 2 else high
    size = max(-low, high)
    if min(-low, high) > 0.2 * size:
        return -size, size
    if size == 0 or 0 < low < 0.2 * high:
        return 0.0, high or 1.0
    padding = max(0.0, _LEAST_SPREAD * size - (high - low)) / 2
    return low - padding, high + padding


class ColorScale(ScalarMappable):
    """Colours that suit `values`, unless `clim` and `cmap` say otherwise."""

    def __init__(self, values: Array, clim: Any, cmap: Any) -> None:
        low, high = color_limits(values) if clim is None else finite_array("clim", clim, (2,))
        if low >= high:
            raise ValueError(f"clim must be (low, high) with low below high, not {clim}.")
        default = "coolwarm" if low == -high else _SEQUENTIAL
        super().__init__(Normalize(low, high), cmap or default)
        below, above = np.array([low - values.min(), values.max() - high]) > 1e-3 * (high - low)
        self._extend = ("neither", "min", "max", "both")[below + 2 * above]

    def add_bar(self, ax: Any, label: str | None) -> None:
        pad = 0.12 if ax.name == "3d" else 0.03
        shape = {"shrink": 0.62, "aspect": 18, "fraction": 0.05, "pad": pad}
        bar = ax.figure.colorbar(self, ax=ax, label=label or "", extend=self._extend, **shape)
        keep_text(bar.ax.yaxis.label)
        bar.set_ticks(plt.MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        bar.outline.set_visible(False)
        bar.ax.tick_params(length=0)
        bar.ax.yaxis.set_offset_position("left")


_PARSER = MathTextParser("path")
_PRICES = re.compile(r"\$\d[^$]*\$\d")  # "$5 to $6" would pass for a formula
_INVISIBLE = "\N{ZERO WIDTH SPACE}"
_KEY_PLACES = {
    "above": ("lower center", (0.5, 1), 4),
    "beside": ("center left", (1, 0.5), 1),
    "below": ("upper center", (0.5, -0.06), 1),
}


def keep_text(text: Any, formulas: bool = True) -> None:
    """Show a matplotlib Text as it was typed, unless it has valid `formulas`."""
    if not formulas or not all(map(_is_valid, text.get_text().split("\n"))):
        text.set(parse_math=False, usetex=False)


def _is_valid(line: str) -> bool:
    try:
        return "$" not in line or (not _PRICES.search(line) and _PARSER.parse(line) is not None)
    except ValueError:
        return False


def listed(label: Any) -> str:
    """A label that legends do not drop, as they would if it began with an underscore."""
    return re.sub("^(?=_)(?!_nolegend_$)", _INVISIBLE, str(label))


def add_legend(ax: Any, *entries: Any, formulas: bool = True, **style: Any) -> None:
    for text in ax.legend(*entries, **style).get_texts():
        text.set_text(text.get_text().removeprefix(_INVISIBLE))
        keep_text(text, formulas)


def add_key(ax: Any, key: dict[Any, str], side: str, formulas: bool) -> None:
    """A legend with a text for each artist, "above", "beside" or "below" the axes."""
    loc, anchor, columns = _KEY_PLACES[side]
    style = {"loc": loc, "bbox_to_anchor": anchor, "ncols": columns, "frameon": False}
    texts = [listed(text) for text in key.values()]
    add_legend(ax, key, texts, formulas=formulas, handlelength=1.2, columnspacing=1.2, **style)
