"""One call that turns a function and its parameters into an interactive figure."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

from ..._util import building_static_book
from .controls import Choice, as_choice, described
from .frames import Frame, capture
from .player import Player

_MOST_FRAMES = 120
_LIVE_STOPS = 201


def explore(function: Callable[..., Any], /, *, alt: str = "A figure", **controls: Any) -> Any:
    """An interactive figure.

    With a kernel, each change recomputes the figure. In the static book, a frame is stored for
    every combination of the controls.

    Args:
        function: Draws a matplotlib figure. It may return the figure, its axes, or nothing.
        alt: A description for those who cannot see the figure; the values are appended.
        **controls: For parameters of `function`: a `Slider`, a list of choices, or a dict from
            names to choices. A control opens at the function's default, if it has one.

    Returns:
        The figure with its controls, to be the last line of a notebook cell.

    Raises:
        ValueError: If the controls do not fit the function, or a static page would need more
            than 120 frames.
        ImportError: If there is a kernel, but ipywidgets is not installed.

    Example:
        >>> import platelib as pl
        >>> def draw(size=0.5):
        ...     pl.Mesh.disc(size=size).plot()
        >>> figure = explore(draw, size=pl.Slider(0.3, 0.6, frames=2), alt="The mesh of a disc")
    """
    if not callable(function):
        raise ValueError(f"explore needs a function that draws, not {function!r:.60}.")
    if not isinstance(alt, str):
        raise ValueError("alt is the figure's description and must be text; rename the control.")
    if not controls:
        raise ValueError("explore needs a control, as in explore(draw, x=Slider(0, 1)).")
    signature = inspect.signature(function)
    try:
        signature.bind(**controls)
    except TypeError as error:
        message = f"The controls do not fit the function's parameters {signature}: {error}."
        raise ValueError(message) from None
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    stops, choices = None if building_static_book() else _LIVE_STOPS, {}
    for name, given in controls.items():
        choices[name] = as_choice(name, given, defaults.get(name, signature.empty), stops)
    if building_static_book():
        return Player(list(choices.values()), _every_frame(function, choices, alt))
    if find_spec("ipywidgets") is None:
        raise ImportError('A live explorer needs ipywidgets: pip install "ipywidgets>=8".')
    from .live import live_explorer

    return live_explorer(function, choices, alt)


def _every_frame(
    function: Callable[..., Any], choices: dict[str, Choice], alt: str
) -> Iterator[tuple[Frame, str]]:
    counts = [len(choice.values) for choice in choices.values()]
    if math.prod(counts) > _MOST_FRAMES:
        raise ValueError(
            f"This explorer needs {' × '.join(map(str, counts))} frames, and a page may store "
            f"{_MOST_FRAMES}. Lower frames= on its sliders, or drop a control."
        )
    for indices in itertools.product(*map(range, counts)):
        picked = list(zip(choices.items(), indices, strict=True))
        values = {name: choice.values[k] for (name, choice), k in picked}
        text = described(alt, {choice.label: choice.texts[k] for (_, choice), k in picked})
        try:
            yield capture(partial(function, **values)), text
        except Exception as error:
            error.add_note(f"While drawing this frame: {text}")
            raise
