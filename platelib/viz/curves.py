"""Curves: the course of a solve, stresses through the thickness, and errors against mesh size."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._util import Array, finite_array, instance_of, one_of
from ..micro import Stresses
from ..solvers import History
from ._figures import add_legend, axes_or_new, keep_text, listed
from .style import GREY, GRID, INK

_QUANTITIES = {"energy": "energies", "residual": "residuals", "isometry_defect": "isometry_defects"}
_COMPONENTS = ("11", "22", "33", "12", "13", "23")
_MOST_MARKERS = 40
_MOST_TICKS = 7


def plot_history(
    history: History,
    *,
    ax: Axes | None = None,
    quantity: str = "energy",
    against: str = "step",
    **style: Any,
) -> Axes:
    """Draw the course of a solve. The line is dotted where the solver moves to a finer mesh.

    Args:
        history: The record of a solve, `solution.history`.
        ax: The axes to draw in; by default those of a new figure.
        quantity: "energy", "residual" or "isometry_defect".
        against: "step" or "seconds".
        **style: For matplotlib's `plot`. With a `label`, several histories share a legend.

    Returns:
        The axes.

    Raises:
        ValueError: If `quantity` or `against` is unknown.
    """
    instance_of(History, history, "Give a History, such as solution.history, not {}.")
    values = np.array(getattr(history, _QUANTITIES[one_of("quantity", quantity, (*_QUANTITIES,))]))
    by_step = one_of("against", against, ("step", "seconds")) == "step"
    times = np.arange(len(values), dtype=float) if by_step else np.array(history.seconds)
    ax = axes_or_new(ax)
    if quantity != "energy" and (values > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    changes = np.flatnonzero(np.diff(history.triangles)) + 1
    marker = "o" if len(values) <= _MOST_MARKERS else ""
    style = {"marker": marker, "markersize": 4} | normalize_kwargs(style, Line2D)
    (line,) = ax.plot(*np.insert([times, values], changes, np.nan, axis=1), **style)
    jumps = np.array([changes - 1, changes])
    ax.plot(times[jumps], values[jumps], ":", color=line.get_color(), linewidth=1.2)
    ax.set(xlabel="step" if by_step else "time in seconds", ylabel=quantity.replace("_", " "))
    if by_step:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.grid(True, color=GRID)
    if style.get("label") is not None:
        line.set_label(listed(style["label"]))
        add_legend(ax)
    return ax


def plot_path(
    parameters: Any, values: Any, stable: Any, marks: Any, name: str, ax: Any = None, **style: Any
) -> Axes:
    """The diagram of a `Path`. `marks` has the states just past each fold and bifurcation."""
    ax, points = axes_or_new(ax), np.array([parameters, values])
    label = style.pop("label", None)
    for run in np.split(np.arange(len(stable)), np.flatnonzero(np.diff(stable)) + 1):
        line = {
            "linestyle": "-" if stable[run[0]] else "--",
            "label": label if run[0] == 0 else None,
        }
        style["color"] = ax.plot(*points[:, run[0] : run[-1] + 2], **style | line)[0].get_color()
    shown = ax.get_legend_handles_labels()[1]
    if not stable.all() and "unstable" not in shown:
        ax.plot([], [], "--", color=GREY, label="unstable")
    for (kind, states), marker in zip(marks.items(), "oD", strict=True):
        if states:
            ax.plot(*points[:, states], marker, color=INK, label=None if kind in shown else kind)
    ax.set(xlabel="parameter", ylabel=name or ax.get_ylabel())
    ax.grid(True, color=GRID)
    if ax.get_legend_handles_labels()[1]:
        add_legend(ax)
    return ax


def plot_stresses(
    stresses: Stresses, *, ax: Axes | None = None, components: Sequence[str] = ("11", "22", "12")
) -> Axes:
    """Draw the stresses across and the height upward, with lines at the faces and interfaces.

    Args:
        stresses: The `Stresses` at one point of a plate. Their `profile` is drawn, which is the
            mean over the cell's plane.
        ax: The axes to draw in; by default those of a new figure.
        components: The entries of the stress tensor to draw, out of "11", "22", "33", "12", "13"
            and "23".

    Returns:
        The axes.

    Raises:
        ValueError: If `stresses` is something else, or a component is unknown.

    Example:
        >>> from platelib import Cell, Material
        >>> from platelib.section import Section
        >>> sheet = Cell.from_layers([(Material.isotropic(E=100.0, nu=0.0), 1)])
        >>> bent = Section.from_cell(sheet, 2.0).stresses(np.zeros((2, 2)), np.diag([0.01, 0.0]))
        >>> plot_stresses(bent).lines[0].get_xydata()[[0, -1]].round(9).tolist()
        [[-1.0, -1.0], [1.0, 1.0]]
    """
    instance_of(Stresses, stresses, "Give the Stresses at a point of a plate, not {}.")
    chosen = [one_of("component", name, _COMPONENTS) for name in np.ravel(components).tolist()]
    ax, heights = axes_or_new(ax), stresses.heights
    # The dashes keep equal components, such as those of a bimetal, from hiding each other.
    for name, dashes in zip(chosen, cycle(["-", "--", "-.", ":"])):
        values = stresses.profile[:, int(name[0]) - 1, int(name[1]) - 1]
        ax.plot(values, heights, dashes, label=rf"$\sigma_{{{name}}}$")
    for height in (heights[0], *heights[1:][np.diff(heights) == 0], heights[-1]):
        ax.axhline(height, color=GREY, lw=0.6, alpha=0.6, zorder=1)
    ax.axvline(0, color=GREY, lw=1, zorder=1)
    ax.set(xlabel="stress", ylabel="height $z$")
    add_legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_convergence(
    sizes: Any,
    errors: Mapping[str, Any],
    *,
    slopes: float | Sequence[float] = (),
    ax: Axes | None = None,
    xlabel: str = "$h$",
    ylabel: str = "error",
) -> Axes:
    """Draw errors against mesh size, on log-log axes.

    An error of exactly zero has no logarithm: it is left out, and the legend says so.

    Args:
        sizes: Two or more different mesh sizes.
        errors: A dict from labels to the error at each size.
        slopes: The rates of dashed guides. Each is set just below the curve that it fits best.
        ax: The axes to draw in; by default those of a new figure.
        xlabel: The label of the sizes.
        ylabel: The label of the errors.

    Returns:
        The axes.

    Raises:
        ValueError: If a size is repeated or not positive, an error is negative, the lengths
            differ, or every error is zero.

    Example:
        >>> h = np.array([1 / 4, 1 / 8, 1 / 16])
        >>> ax = plot_convergence(h, {"Q": h**2}, slopes=2)
        >>> [text.get_text() for text in ax.get_xticklabels()]
        ['1/16', '1/8', '1/4']
    """
    sizes = finite_array("sizes", sizes, (-1,))
    if len(np.unique(sizes)) < max(2, len(sizes)) or sizes.min() <= 0:
        raise ValueError("sizes must be two or more different positive numbers.")
    if not isinstance(errors, Mapping) or not errors:
        raise ValueError("errors must be a dict from labels to values, as in {'Q': [0.4, 0.1]}.")
    order = np.argsort(sizes)
    curves = {}
    for label, given in errors.items():
        values = finite_array(f"errors[{label!r}]", given, sizes.shape)[order]
        if values.min() < 0:
            raise ValueError(f"errors[{label!r}] has a negative entry; take absolute values.")
        curves[label] = np.where(values > 0, values, np.nan)
    sizes, rates = sizes[order], finite_array("slopes", np.atleast_1d(slopes), (-1,))
    if all(np.isnan(values).all() for values in curves.values()):
        raise ValueError("Every error is zero, which a logarithmic axis cannot show.")

    ax = axes_or_new(ax)
    for (label, values), marker in zip(curves.items(), cycle("osD^vPX")):
        zeros = " (zeros not shown)" * bool(np.isnan(values).any())
        ax.loglog(sizes, values, marker=marker, label=listed(label) + zeros)
    for rate in rates:
        _draw_guide(ax, sizes, list(curves.values()), rate)
    if len(sizes) <= _MOST_TICKS:
        ax.set_xticks(sizes, [_size_text(size, sizes) for size in sizes])
        ax.set_xticks([], minor=True)
    keep_text(ax.set_xlabel(xlabel))
    keep_text(ax.set_ylabel(ylabel))
    ax.margins(y=0.08)
    ax.grid(True, color=GRID)
    add_legend(ax)
    return ax


def _draw_guide(ax: Any, sizes: Array, curves: list[Array], rate: float) -> None:
    def misfit(values: Array) -> float:
        offsets = (np.log(values) - rate * np.log(sizes))[~np.isnan(values)]
        return float(np.ptp(offsets)) if len(offsets) > 1 else 1e300 if len(offsets) else np.inf

    values = min(curves, key=misfit)
    x, y = np.log(sizes[~np.isnan(values)]), np.log(values[~np.isnan(values)])
    gap = max(0.07 * float(np.log(np.nanmax(curves) / np.nanmin(curves))), 0.05)
    ends = np.log(sizes[[0, -1]])
    heights = np.min(y - rate * x) - gap + rate * ends
    ax.loglog(np.exp(ends), np.exp(heights), "--", color=GREY, lw=1.2, zorder=1.8)
    share = _clearest_share(np.log(sizes), np.log(curves), heights, rate)
    text = "slope " + {0.5: "½", 1.5: "3/2"}.get(rate, f"{rate:.3g}").replace("-", "−")
    place = np.exp(np.array([ends, heights]) @ (1 - share, share))
    offset, side = ((3, -3), "left") if rate >= 0 else ((-3, -3), "right")
    font = {"color": "#57606a", "fontsize": "small"}
    ax.annotate(text, place, offset, textcoords="offset points", ha=side, va="top", **font)


def _clearest_share(x: Array, curves: Array, heights: Array, rate: float) -> float:
    """How far along a guide its label, which hangs below it, is farthest from the curves."""
    extent = float(np.nanmax(curves) - min(np.nanmin(curves), heights.min()))

    def clearance(share: float) -> float:
        covered = x[0] + np.ptp(x) * (share + np.linspace(0, 0.25 if rate >= 0 else -0.25, 5))
        middle = heights @ (1 - share, share) - 0.05 * extent
        gaps = np.abs([np.interp(covered, x, y) - middle for y in curves]) / extent
        return float(np.nan_to_num(gaps, nan=1.0).min().clip(max=0.07))

    return max((0.5, 0.35, 0.65, 0.2, 0.05) if rate >= 0 else (0.5, 0.65, 0.35, 0.8), key=clearance)


def _size_text(size: float, sizes: Array) -> str:
    """1/16 rather than 0.0625, if every size is such a fraction."""
    if sizes.min() > 1e-4 and np.allclose(1 / sizes, np.round(1 / sizes), rtol=1e-9, atol=0):
        return str(Fraction(1, round(1 / size)))
    return f"{size:.0f}" if 100 <= size < 1e6 else f"{size:.3g}"
