"""Parts a batch into the traces that one call of a method may take together."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import PLAIN, Headers, Words, trace_kinds
from borga.feeding._batches import Part
from borga.feeding._steps import Step

_FEWEST_IN_A_SHOT = 3


def alike(headers: Headers, words: Words, traces: int) -> list[Part]:
    """Rows that agree on these words."""
    values = np.array([headers.scaled(word) for word in words])
    if not words or (values == values[:, :1]).all():
        return [slice(0, traces)]
    order = np.lexsort(values)
    return [*np.split(order, np.flatnonzero(np.diff(values[:, order]).any(axis=0)) + 1)]


def gathers(
    headers: Headers, bounds: Sequence[int], step: Step, doubt: Callable[[str, slice], None]
) -> list[Part]:
    """The gathers between `bounds`, with components, and shots that share a number, kept apart."""
    wholes = [slice(*ends) for ends in itertools.pairwise(bounds)]
    kind = trace_kinds(headers)
    spans = _Spans(kind >= PLAIN, bounds[:-1])
    labels = {int(index): kind[wholes[index]] for index in np.flatnonzero(spans.of(kind))}
    if step.by == ("fldr",):
        _find_shots(headers, wholes, spans, labels, step, doubt)
    elif step.by == ("cdp",):
        for index in np.flatnonzero(_several_bins(headers, spans)).tolist():
            doubt(
                "its traces lie in several bins, so 'cdp' may be reused from line to line; "
                "add words to `by`, such as iline and xline",
                wholes[index],
            )
    parts: list[Part] = []
    for index, whole in enumerate(wholes):
        parts += _split(whole, labels[index], spans.live[whole]) if index in labels else [whole]
    return parts


class _Spans:
    """How far values range over the seismic traces of each gather."""

    def __init__(self, live: NDArray[np.bool_], starts: Sequence[int]) -> None:
        self.live, self.starts = live, starts

    def of(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.maximum(self.most(values) + self.most(-1.0 * values), 0)

    def most(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.maximum.reduceat(np.where(self.live, values, -np.inf), self.starts)


def _split(whole: slice, labels: NDArray[Any], live: NDArray[np.bool_]) -> list[Part]:
    """Dead and auxiliary traces go with the first part, and take no part in its work."""
    distinct = np.unique(labels[live])
    labels = np.where(live, labels, distinct[0])
    return [whole.start + np.flatnonzero(labels == label) for label in distinct]


def _several_bins(headers: Headers, spans: _Spans) -> NDArray[np.bool_]:
    sources, receivers = ([headers.scaled(end + axis) for axis in "xy"] for end in "sg")
    placed = np.any(sources, axis=0) & np.any(receivers, axis=0)
    spans_placed = _Spans(spans.live & placed, spans.starts)
    scatter = np.hypot(*(spans_placed.of(each / 2) for each in np.add(sources, receivers)))
    # A crooked line scatters its midpoints too, but by less than its offsets.
    reach = spans_placed.most(np.hypot(*np.subtract(receivers, sources)))
    several = scatter > np.maximum(reach, 1)
    ilines, xlines = headers.scaled("iline"), headers.scaled("xline")
    if ilines.any() and xlines.any():
        # Older files keep other things in those bytes, which seldom vary in just one of the two.
        several |= (spans.of(ilines) > 0) != (spans.of(xlines) > 0)
    return np.asarray(several)


def _find_shots(
    headers: Headers,
    wholes: list[slice],
    spans: _Spans,
    labels: dict[Any, NDArray[Any]],
    step: Step,
    doubt: Callable[[str, slice], None],
) -> None:
    """Add to `labels` for a method on shots. Other steps asked for `fldr`, and are only told."""
    words = np.column_stack([headers.scaled(word) for word in ("sx", "sy", "ep")])
    channels = np.column_stack(
        [headers.scaled(word) for word in ("tracf", "offset", "gx", "gy", "trid")]
    )
    varies = np.any([spans.of(values) > 0 for values in words.T], axis=0)
    for index, whole in enumerate(wholes):
        live = spans.live[whole]
        shots = _shots(words[whole], channels[whole, 1], live) if varies[index] else None
        if shots is not None and step.method.ours and step.method.by == step.by:
            labels[index] = 256 * shots + labels.get(index, 0)
            doubt("several sources share the word 'fldr', and each is taken as a shot", whole)
        elif shots is not None or _repeat(channels[whole][live]):
            doubt(
                "several shots seem to share the word 'fldr', and are taken as one gather; "
                "name words that part them with `by` or --by",
                whole,
            )


def _shots(
    words: NDArray[np.float64], offsets: NDArray[np.float64], live: NDArray[np.bool_]
) -> NDArray[np.intp] | None:
    """A number for each trace's source, unless the words vary only as noise or counters do."""
    step = np.median(np.diff(np.unique(offsets[live]))) if np.ptp(offsets[live]) else 0
    moved = np.hypot(*np.ptp(words[live, :2], axis=0))
    for columns in [words[:, :2]] * bool(moved > step / 2) + [words[:, 2:]] * bool(moved == 0):
        shots = np.unique(columns, axis=0, return_inverse=True)[1].ravel()
        sizes = np.bincount(shots[live])
        if np.count_nonzero(sizes) > 1 and sizes[sizes > 0].min() >= _FEWEST_IN_A_SHOT:
            return shots
    return None


def _repeat(channels: NDArray[np.float64]) -> bool:
    """Whether every channel is there more than once, in the same place."""
    numbers = np.unique(channels[:, 0])
    if len(numbers) < _FEWEST_IN_A_SHOT or 2 * len(numbers) > len(channels):
        return False
    return bool(np.unique(channels, axis=0, return_counts=True)[1].min() > 1)
