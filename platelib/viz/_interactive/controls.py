"""The controls of an explorer: what values they take, and how those are written."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._util import finite_number, whole_number


@dataclass(frozen=True)
class Slider:
    """A number between `low` and `high`, for `explore`.

    Args:
        low: The left end.
        high: The right end.
        value: Where it opens; without one, at the function's default, or else in the middle.
        frames: About how many positions a static page stores, the opening one among them.
        log: Whether to space the positions geometrically.
        integer: Whether to keep to whole numbers.
        label: Plain text, such as "γ"; by default the name of the parameter.

    Raises:
        ValueError: If the ends do not rise, `value` lies outside them, or they do not suit `log`
            or `integer`.
    """

    low: float
    high: float
    _: KW_ONLY
    value: float | None = None
    frames: int = 9
    log: bool = False
    integer: bool = False
    label: str | None = None

    def __post_init__(self) -> None:
        low, high = finite_number("low", self.low), finite_number("high", self.high)
        whole_number("frames", self.frames, least=2)
        if low >= high:
            raise ValueError(f"A slider needs low < high, not {low:g} and {high:g}.")
        if self.log and low <= 0:
            raise ValueError(f"A logarithmic slider needs a positive low, not {low:g}.")
        value = low if self.value is None else finite_number("value", self.value)
        if not low <= value <= high:
            raise ValueError(f"The value {value:g} must lie between {low:g} and {high:g}.")
        if self.integer and not all(number.is_integer() for number in (low, high, value)):
            raise ValueError("An integer slider needs whole numbers for low, high and value.")


class Choice(NamedTuple):
    """Finitely many values with their texts, shown as a menu or as the stops of a slider."""

    label: str
    values: list[Any]
    texts: list[str]
    opening: int
    slides: bool = False


def as_choice(name: str, given: Any, default: Any, stops: int | None) -> Choice:
    """The control for the parameter `name`, which opens at `default` if it can.

    A slider gets about `stops` positions, or else as many as its `frames`.
    """
    if isinstance(given, Slider):
        fits = isinstance(default, Real) and given.low <= float(default) <= given.high
        slider = replace(given, value=default) if given.value is None and fits else given
        values, opening = _slider_stops(slider, stops or given.frames)
        return Choice(str(given.label or name), values, list(map(written, values)), opening, True)
    if not isinstance(given, Mapping | list | range | np.ndarray) or getattr(given, "ndim", 1) != 1:
        wanted = f"The control {name} must be a Slider, or a list or dict of choices"
        remedy = "To fix a parameter, give it a default in the function."
        raise ValueError(f"{wanted}, not {given!r:.60}. {remedy}")
    values = list(given.values() if isinstance(given, Mapping) else given)
    texts = list(map(written, given))
    if len(set(texts)) < max(2, len(texts)):
        wanted = f"The control {name} needs two or more choices that read differently"
        raise ValueError(f"{wanted}, not {texts!r:.80}. A dict gives each choice a name.")
    scalar = np.isscalar(default)
    matches = [v is default or (scalar and np.isscalar(v) and v == default) for v in values]
    return Choice(name, values, texts, int(np.argmax(matches)))


def _slider_stops(slider: Slider, count: int) -> tuple[list[Any], int]:
    """Positions that are rounded so that their labels are exact, and the index of the opening."""
    low, high = slider.low, slider.high
    spaced: Any = np.geomspace if slider.log else np.linspace

    def rounded(value: float) -> float:
        scale = 10 * min(value, high - low) if slider.log else high - low
        short = min(max(round(float(value), 3 - math.floor(math.log10(scale))), low), high)
        return short if low < value < high else value

    grid, middle = spaced(low, high, count), spaced(low, high, slider.frames)[slider.frames // 2]
    opening = rounded(middle) if slider.value is None else slider.value
    nearest = np.abs(np.log(grid / opening) if slider.log else grid - opening).argmin()
    values = [low, high, *(rounded(v) for k, v in enumerate(grid) if k != nearest), opening]
    values = [round(v) if slider.integer else float(v) + 0.0 for v in values]  # no negative zero
    ordered = sorted(set(values))
    return ordered, ordered.index(values[-1])


def written(value: Any) -> str:
    """A value as a reader should see it."""
    if isinstance(value, float | np.floating):
        return f"{value:.5g}"
    return getattr(value, "__name__", str(value))


def described(alt: str, settings: Mapping[str, str]) -> str:
    """The alternative text of one frame."""
    values = ", ".join(f"{label} = {text}" for label, text in settings.items())
    return f"{str(alt).rstrip('. ')}, for {values}."
