"""The colours and the Plotly template that every chart shares."""

from typing import Any

BLUE = "#1f6fb2"
ORANGE = "#e08a1e"
GREEN = "#2f9474"
RED = "#c4403a"
PURPLE = "#7d62ad"
SKY = "#6db5dd"
BROWN = "#8c6444"
YELLOW = "#d9bb3c"
GREY = "#8794a1"
INK = "#1c2b39"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, BROWN, YELLOW, RED, GREY)

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"
_AXIS = {
    "automargin": True,
    "gridcolor": "#e9edf1",
    "linecolor": "#c3ccd5",
    "zerolinecolor": "#c3ccd5",
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 12}},
}
TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": _FONT, "size": 12, "color": "#4a5967"},
        "colorway": list(PALETTE),
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        "margin": {"l": 10, "r": 30, "t": 30, "b": 10},
        "xaxis": {**_AXIS, "showgrid": False, "showline": True, "zeroline": False}
        | {"ticks": "outside", "ticklen": 4, "tickcolor": "#c3ccd5", "ticklabeloverflow": "allow"},
        "yaxis": {**_AXIS, "ticklabelstandoff": 6},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
        | {"traceorder": "normal", "font": {"size": 11}},
        "hoverlabel": {"bgcolor": "#ffffff", "font": {"color": INK}, "namelength": -1},
        "modebar": {"orientation": "v"},
        "bargap": 0.3,
    }
}


def tint(colour: str, opacity: float) -> str:
    """Return a #rrggbb colour made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
