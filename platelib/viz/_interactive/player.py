"""Stored frames behind native HTML controls, which need neither a kernel nor a network."""

import html
import json
from collections.abc import Iterable
from importlib.resources import files

import numpy as np

from .controls import Choice
from .frames import Frame


class Player:
    """Shows a frame, with its alt text, for each setting; the last control varies fastest."""

    def __init__(
        self, controls: list[Choice], frames: Iterable[tuple[Frame, str]], playable: bool = False
    ) -> None:
        texts = [control.texts for control in controls]
        opening = np.ravel_multi_index([c.opening for c in controls], list(map(len, texts)))
        sources, alts = [], []
        for k, (frame, alt) in enumerate(frames):
            if k == opening:  # it goes into the <img>, and the script takes it from there
                image, width = frame.tag(alt), frame.width
            sources.append(None if k == opening else frame.source)
            alts.append(alt)
        button = '<button type="button">Play</button>' if playable else ""
        self._count = len(alts)
        self._page = (
            f'<div class="platelib-explorer platelib-player" style="max-width:{width}px">'
            f"<style>{asset('_interactive/player.css')}</style>{image}"
            f'<div class="platelib-controls mathjax_ignore">{button}'
            f'<div class="platelib-rows">{"".join(map(_row, controls))}</div></div>'
            f"{embedded_json({'sources': sources, 'alts': alts, 'texts': texts})}"
            f"<script>{asset('_interactive/player.js')}</script></div>"
        )

    def __repr__(self) -> str:
        return f"<{self._count} frames, which a notebook shows with their controls>"

    def _repr_html_(self) -> str:
        return self._page


def asset(name: str) -> str:
    return files("platelib.viz").joinpath(name).read_text(encoding="utf-8")


def embedded_json(data: object) -> str:
    text = json.dumps(data).replace("<", "\\u003c")
    return f'<script type="application/json">{text}</script>'


def _row(control: Choice) -> str:
    label, texts = html.escape(control.label), list(map(html.escape, control.texts))
    # Without autocomplete="off", a reload restores the control but not the picture.
    common = f'aria-label="{label}" autocomplete="off"'
    if control.slides:
        shown, width = texts[control.opening], max(map(len, control.texts))
        field = (
            f'<input type="range" {common} max="{len(texts) - 1}" value="{control.opening}" '
            f'aria-valuetext="{shown}">'
            f'<span class="platelib-value" style="width:{width}ch">{shown}</span>'
        )
    else:
        options = ""
        for k, text in enumerate(texts):
            options += f'<option value="{k}"{" selected" * (k == control.opening)}>{text}</option>'
        field = f"<select {common}>{options}</select>"
    return f"<label><span>{label}</span>{field}</label>"
