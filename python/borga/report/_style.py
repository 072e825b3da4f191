"""How a user wants the QC pictures drawn."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from borga import _checks, _notices
from borga._spelling import suggestion
from borga.data import Headers, word_name

Style = Mapping[str, Any]

_KEYS = ("kind", "x", "cmap", "clip", "gain", "times")


def checked_style(given: str | Style | None) -> Style:
    """Check arguments of `plot.qc`, which may come as text like "kind=wiggles,times=0:2"."""
    if isinstance(given, str):
        pairs = (each.partition("=") for each in re.split(r"[,\s]+", given) if each)
        given = {key: _from_text(text) for key, _, text in pairs}
    style = dict(given or {})
    if not style:
        return style
    for key in style:
        if key not in _KEYS:
            raise ValueError(f"the QC style has no key {key!r}; {suggestion(str(key), _KEYS)}")
    from matplotlib import colormaps

    from borga.plot import Kind, gain_power

    _checks.choice("kind", style.get("kind", "image"), get_args(Kind))
    cmap = style.get("cmap", "gray")
    if cmap not in colormaps:
        raise ValueError(f"there are no colours {cmap!r}; {suggestion(str(cmap), colormaps)}")
    if "x" in style:
        style["x"] = word_name(str(style["x"]))
    if "clip" in style:
        _checks.number("clip", style["clip"], above=0)
    if style.get("gain", "agc") != "agc":
        gain_power(style["gain"])
    if "times" in style:
        _checks.interval("times", style["times"], "seconds")
    return style


def for_traces(style: Style, headers: Headers, axes: Style, samples: int) -> Style:
    """Fit a style to some traces, by giving it the values of the header word that it names.

    A picture must not cost the run its output, so traces outside the times are drawn whole.
    """
    style = dict(style)
    if "x" in style:
        style["x"] = style["x"], headers.scaled(style["x"])
    if "times" in style:
        start, end = ((each - axes["t0"]) / axes["dt"] for each in style["times"])
        if min(end, samples - 1) - max(start, 0) < 2:
            _notices.warn("the QC style's times miss the traces, so they are drawn whole")
            del style["times"]
    return style


def _from_text(text: str) -> Any:
    try:
        return tuple(map(float, text.split(":"))) if ":" in text else float(text)
    except ValueError:
        return text
