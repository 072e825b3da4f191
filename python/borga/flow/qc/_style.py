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
    """From arguments of `plot.qc`, or text such as "kind=wiggles,gain=agc,times=0:2"."""
    if isinstance(given, str):
        pairs = (each.partition("=") for each in re.split(r"[,\s]+", given) if each)
        given = {key: _from_text(text) for key, _, text in pairs}
    if not (style := dict(given or {})):
        return style
    for key in style:
        if key not in _KEYS:
            raise ValueError(f"the QC style has no key {key!r}; {suggestion(str(key), _KEYS)}")
    from matplotlib import colormaps

    from borga.plot._display import gain_power
    from borga.plot._sections import Kind

    _checks.choice("kind", style.get("kind", "image"), get_args(Kind))
    if (cmap := style.get("cmap", "gray")) not in colormaps:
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
    """With the values of the header word. A picture must not cost the run its output, so traces
    with no sample in the times are drawn whole.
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
