"""Figures as the bytes of a file, made without pyplot and whatever the user's matplotlibrc says."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from matplotlib import style
from matplotlib.figure import Figure

from floodmc.errors import warn
from floodmc.reports.figures.canvas import PANEL

Panel: TypeAlias = Callable[..., object]
"""A ``plot_*`` function with all its arguments but `ax`."""

# Text stays text, which journals ask for; with no date and a fixed salt, the bytes repeat.
_STYLE: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "floodmc", "pdf.fonttype": 42}]
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DPI = 200
_MISSING_GLYPH = "missing from"
_LEGEND_LINE = 0.17  # inches


def rendered(panels: Sequence[Panel], form: str) -> bytes:
    """The panels in a grid, as ``png``, ``svg`` or ``pdf``."""
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    rows, content = math.ceil(len(panels) / columns), io.BytesIO()
    with style.context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure((PANEL[0] * columns, PANEL[1] * rows), layout="constrained")
        for place, panel in enumerate(panels, 1):
            panel(ax=figure.add_subplot(rows, columns, place))
        figure.set_figheight(rows * (PANEL[1] + _extra_height(figure)))
        figure.savefig(content, format=form, dpi=_DPI, metadata=_UNDATED.get(form))
    others = [w for w in caught if _MISSING_GLYPH not in str(w.message)]
    for warning in others:
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    if len(others) < len(caught) and form != "svg":
        warn("the figure's font lacks some letters of a name; an .svg file keeps them")
    return content.getvalue()


def _extra_height(figure: Figure) -> float:
    """Room for a long legend, or a long list of names, that would squeeze the axes."""
    legends = [legend for ax in figure.axes if (legend := ax.get_legend())]
    heights = [legend.get_window_extent().height / figure.dpi - 1 for legend in legends]
    heights += [1.5 * _LEGEND_LINE * (len(ax.get_yticks()) - 12) for ax in figure.axes]
    return max(0.0, *heights)
