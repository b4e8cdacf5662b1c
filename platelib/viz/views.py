"""A plate that the reader can turn, drawn by plotly."""

import base64
import html
import io
import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, to_hex

from .._util import Array, building_static_book
from ..macro import Deformation
from ._figures import ColorScale
from ._interactive.frames import capture
from ._interactive.player import asset, embedded_json
from ._scene.solid import Lines, camera
from ._scene.stage import bounds, checked_view
from .plates import PlateSurface, plot_deformation
from .style import CLAMP, FLOOR, GREY, GRID, INK

_PIECES = 8000
_HEIGHT = 420
_CONFIG = {"displayModeBar": False, "responsive": True, "scrollZoom": False}
_LIGHT = {"ambient": 0.68, "diffuse": 0.4, "specular": 0.15, "roughness": 0.5, "fresnel": 0.1}
_TICKS = {"tickangle": 0, "tickfont": {"size": 11, "color": "#57606a"}}
_WALLS = {"gridcolor": GRID, "backgroundcolor": FLOOR, "zeroline": False}


class View:
    """Shows itself in a notebook. `figure` is the plotly figure, to change or to save."""

    def __init__(self, figure: Any, alt: str, draw_still: Callable[[], Any]) -> None:
        self.figure, self._alt, self._draw_still = figure, alt, draw_still

    def __repr__(self) -> str:
        return f"<Rotatable view: {self._alt}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        plot = json.loads(self.figure.to_json()) | {"config": _CONFIG}
        still = capture(self._draw_still)
        if not building_static_book():
            # JupyterLab draws the plot with plotly's extension, and else falls back on the still.
            # Given a PNG, that extension would show it in place of the plot until a mouse came.
            still.image.save(jpeg := io.BytesIO(), "JPEG", quality=90)
            encoded = base64.b64encode(jpeg.getvalue()).decode()
            fallbacks = {"text/html": still.tag(self._alt), "image/jpeg": encoded}
            return {"application/vnd.plotly.v1+json": plot} | fallbacks
        label = html.escape(f"{self._alt.rstrip('. ')}. Drag, or use the arrow keys, to turn it.")
        page = (
            f'<div class="platelib-view" role="img" tabindex="0" aria-label="{label}" '
            f'style="height:{_HEIGHT}px;max-width:700px;margin:0.25rem auto;overflow:hidden;'
            "display:flex;align-items:center;background:#fff;border:1px solid #d5d9de;"
            f'border-radius:6px">{still.tag(self._alt)}'
            f"{embedded_json(plot)}<script>{asset('view.js')}</script></div>"
        )
        return {"text/html": page}


def view_deformation(
    deformation: Deformation,
    *,
    color: Any = "curvature",
    smooth: bool = False,
    label: str | None = None,
    clim: tuple[float, float] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    edges: bool = False,
    outline: bool = True,
    clamped: Any = None,
    view: tuple[float, float] = (24, -58),
    bare: bool = False,
    alt: str = "A deformed plate",
) -> View:
    """A view that the reader can turn. It holds a still picture to fall back on.

    Args:
        deformation: The shape, such as `solution.deformation`.
        color: "curvature", "height", the name of a colour, or a value for each triangle or node.
        smooth: Whether to average the triangles' values to the nodes.
        label: The colour bar's label, as plain text.
        clim: The colour bar's limits (low, high).
        cmap: A matplotlib colour map, or its name.
        colorbar: Whether to draw the colour bar.
        edges: Whether to draw the mesh.
        outline: Whether to draw the boundary.
        clamped: What to mark in red: a boundary's name, or nodes such as `plate.clamped`.
        view: (elevation, azimuth) in degrees, at the start.
        bare: Whether to leave out the axes and the colour bar.
        alt: A description for those who cannot see the view.

    Returns:
        The view, to be the last line of a notebook cell. Its `figure` is the plotly figure.

    Raises:
        ValueError: As `plot_deformation` does.
        ImportError: If plotly is not installed.
    """
    still = {name: value for name, value in locals().items() if name != "alt"}
    try:
        import plotly.graph_objects as go
    except ImportError:
        raise ImportError('A rotatable view needs plotly: pip install "plotly>=6".') from None

    plate, eye = PlateSurface(deformation, _PIECES), camera(*checked_view(view))[2]
    # Plotly shades across an edge only if the triangles share its points. Adding π keeps the
    # round coordinates of a regular mesh from being rounded both ways.
    flat = plate.interpolated(deformation.mesh.points)
    places = (np.hstack([flat, plate.points]) / np.ptp(flat, axis=0).max() + np.pi).round(9)
    _, kept, merged = np.unique(places, axis=0, return_index=True, return_inverse=True)
    i, j, k = merged.ravel()[plate.triangles].T.astype(np.min_scalar_type(len(kept)))
    surface = go.Mesh3d(**_xyz(plate.points[kept]), i=i, j=j, k=k, lighting=_LIGHT)
    # Its default tolerances take the normals of small triangles for zero.
    surface.lighting.update(facenormalsepsilon=0, vertexnormalsepsilon=0)
    values = plate.field(color, smooth)
    if values is None:
        surface.color = to_hex(color)
    else:
        scale, named = ColorScale(values, clim, cmap), isinstance(color, str)
        jumps = not (smooth or named) and len(color) == len(deformation.mesh.triangles)
        surface.intensity = values[plate.triangles[:, 0] if jumps else kept].astype(np.float32)
        surface.intensitymode = "cell" if jumps else "vertex"
        surface.cmin, surface.cmax = scale.get_clim()
        surface.colorscale = [to_hex(rgba) for rgba in scale.cmap(np.linspace(0, 1, 17))]
        surface.showscale = colorbar and not bare
        text = (color if named else "") if label is None else str(label)
        # Plotly reads HTML tags and entities, and hands what lies between dollars to MathJax.
        title = {"text": html.escape(text, quote=False).replace("$", "&#36;"), "side": "right"}
        surface.colorbar.update(title=title, len=0.6, thickness=12, outlinewidth=0)

    traces = [surface, *map(_trace, plate.lines(edges, outline, clamped))]
    layout = go.Layout(template="none", height=_HEIGHT, margin=dict.fromkeys("lrtb", 0))
    layout.update(paper_bgcolor="white", font={"color": INK, "size": 13}, showlegend=False)
    layout.scene = _scene(bounds(plate.points), eye, bare)
    hint = {"text": "drag to turn", "font": {"color": GREY}, "showarrow": False}
    layout.annotations = [hint | {"xref": "paper", "x": 0.01, "yref": "paper", "y": 0.99}]
    figure = go.Figure(traces, layout).update_traces(hoverinfo="skip")
    return View(figure, str(alt), partial(plot_deformation, **still))


def _xyz(points: Array) -> dict[str, Any]:
    return dict(zip("xyz", points.T.astype(np.float32), strict=True))


def _trace(lines: Lines) -> dict[str, Any]:
    broken = np.insert(lines.curves, 0, np.nan, axis=1).reshape(-1, 3)
    mode = "lines+markers" if lines.color == CLAMP else "lines"  # a clamp may be a single node
    line = {"color": lines.color if lines.opacity == 1 else "#47505a", "width": 3 * lines.width}
    marker = {"color": lines.color, "size": 2}
    return {"type": "scatter3d", **_xyz(broken), "mode": mode, "line": line, "marker": marker}


def _scene(box: Array, eye: Array, bare: bool) -> dict[str, Any]:
    sides = np.ptp(box, axis=1)
    sides = np.maximum(sides, 0.1 * sides.max()) + 0.04 * sides.max()
    shares = sides / np.linalg.norm(sides)
    scene: dict[str, Any] = {"aspectmode": "manual", "aspectratio": _xyz(2 * shares)}
    # A low centre leaves room for the labels below.
    distance, centre = (2.3, 0) if bare else (2.8, -0.15)
    scene["camera"] = {"eye": _xyz(distance * eye), "center": {"z": centre}}
    for k, axis in enumerate("xyz"):
        span = list(box[k].mean() + sides[k] * np.array([-0.5, 0.5]))
        ruler = {"title": {"text": f"x<sub>{k + 1}</sub>"}, "range": span, "visible": not bare}
        ruler |= {"nticks": 2 + round(4 * shares[k]), "showbackground": axis == "z"}
        scene[f"{axis}axis"] = ruler | _TICKS | _WALLS
    return scene
