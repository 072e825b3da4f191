"""Interpolation of dead and missing traces."""

import itertools
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _gaps, _limits, _notices
from borga._checks import FloatArray
from borga._nulls import Nulls
from borga.data import AUXILIARY, DEAD, PLAIN, Block, Words, trace_kinds
from borga.methods.noise.patches._new_traces import InsertDeadTraces
from borga.steps import Flattened, Measured, SectionStep, as_step
from borga.transforms import as_cube, choose_window, patch_frame, window_length

_LINE_SPACING, _CUBE_SPACING = 24, 6
"""Wider patches tell dips apart better, follow curves less well, and take longer."""
_WINDOW_PERIODS = 4.5
"""Chosen with the constants of the kernels."""
FEWEST_TRACES = 8


def default_window(data: FloatArray, dt: float) -> float:
    """Return the default length, in seconds, of the patches that fill gaps and remove noise."""
    return choose_window(Nulls.of(data).zeroed(), dt, _WINDOW_PERIODS)


@dataclass(frozen=True)
class _InterpolationStep(SectionStep):
    """Fills the dead traces, among which are those that the step before it has put in."""

    inserts_traces: bool = True

    line_margin = _LINE_SPACING
    cube_margin = 2 * _CUBE_SPACING
    fills_dead_traces = True
    changed_words = frozenset({"trid"})

    @property
    def _halves(self) -> bool:
        return _checks.flag("halve", self.options.get("halve", False))

    def preparations(self) -> list[InsertDeadTraces]:
        return [InsertDeadTraces(self.title, self.by, self._halves)] if self.inserts_traces else []

    def for_labelled(self, array: Any) -> tuple[Self, Any]:
        """Take a DataArray as the grid that it is, whose size only `halve` changes."""
        if self._halves:
            array = _halved(array, self.by or ("fldr",))
        return replace(self, inserts_traces=False), array

    def arguments(self, block: Block) -> dict[str, Any]:
        return super().arguments(block) | {"halve": False}

    def finish_block(self, block: Block, signal: FloatArray, *noise: FloatArray) -> Block:
        """Mark as seismic the traces that were marked as dead, and could be filled."""
        kinds = trace_kinds(block.headers)
        live = _extents.scan(Nulls.of(signal).zeroed(), threads=1).live
        unfilled = (kinds != AUXILIARY) & ~live & ~_are_padding(block, live)
        self.count_passed(block, unfilled, _gaps.TOO_WIDE)
        revived = (kinds == DEAD) & live
        block = block.with_own_headers()
        block.headers["trid"][revived] = 1
        return self.output_block(block, (kinds < PLAIN) & ~revived, signal)


def _are_padding(block: Block, live: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the lines that hold only dead traces with no bin and no record, and so are no gaps."""
    padding = ~live
    for word in ("cdp", "iline", "xline", "fldr"):
        padding &= block.headers.scaled(word) <= 0
    for first, end in itertools.pairwise(block.bounds):
        padding[first:end] = padding[first:end].all()
    return padding


def _halved(array: Any, by: Words) -> Any:
    """Put a dead trace between every two of a DataArray's. Gathers are not mixed."""
    flat = Flattened.of(array)
    across = flat.array.dims[:-1]
    holds_gathers = len(across) > 2 or flat.offsets is not None
    for name in across[-1:] if holds_gathers else across:
        places = np.arange(2 * array.sizes[name] - 1)
        before = array.isel({name: places // 2})
        after = array.isel({name: (places + 1) // 2})
        between = {
            key: each.variable.copy(data=(each.values + after[key].values) / 2)
            for key, each in before.coords.items()
            if name in each.dims and each.dtype.kind in "fiu"
        }
        array = before.assign_coords(between).copy()
        array[{name: slice(1, None, 2)}] = 0
        keys = [word for word in by if word in before.coords and before[word].dims == (name,)]
        in_one_gather = np.all([before[word].values == after[word].values for word in keys], axis=0)
        # A key that changes at most traces numbers them, and makes no gathers.
        if keys and in_one_gather[1::2].mean() > 1 / 2:
            array = array.isel({name: in_one_gather})
    return array


@as_step(_InterpolationStep, measures=Measured("window", default_window))
def interpolate(
    data: ArrayLike,
    dt: float,
    *,
    halve: bool = False,
    window: float | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Fill the dead traces of a gather, a section or a cube. Live ones keep every bit.

    This is minimum weighted norm interpolation in overlapping f-k patches. Lower frequencies give
    the weights, so dips may be aliased. Gaps of over 16 traces in a line, or of over 5 both ways in
    a cube, stay dead, with a warning. In a file, empty bins inside a stack or cube get traces too.

    Parameters
    ----------
    data
        A gather or a section, (traces, samples), or a cube, (inlines, crosslines, samples), with
        even spacing. A dead trace holds only zeros, NaNs or a null value such as 1e30.
    dt
        Sample interval, in seconds.
    halve
        Also put a new trace between every two, so that n become 2n − 1; in a cube, both ways.
    window
        Whole length of the windows, in seconds. By default, about five dominant periods.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> events = ricker(np.arange(300) * 0.004 - np.arange(61)[:, np.newaxis] * 0.005 - 0.3, 25)
    >>> finer = interpolate(events[::2], 0.004, halve=True)
    >>> bool(np.linalg.norm(finer - events) < 0.1 * np.linalg.norm(events))
    True
    """
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(threads)
    halve = _checks.flag("halve", halve)
    length = window_length(default_window(data, dt) if window is None else window, data, dt)
    as_cube(data)  # refuses too many axes while the shape is still the caller's
    nulls = Nulls.of(data)
    nulls.warn()
    if halve:
        _extents.scan(nulls.zeroed(), threads)  # names a NaN by its place in the input
        nulls = Nulls.of(_gaps.halved(data, tuple(range(data.ndim - 1)), 0))
    data = nulls.zeroed()
    cube = as_cube(data)
    extents = _extents.scan(cube, threads)
    live = extents.live
    if live.all() or not live.any():
        return nulls.data.copy()
    if live.size < FEWEST_TRACES:
        _notices.pass_over(f"it takes {FEWEST_TRACES} traces to follow events into a gap")
        return nulls.data.copy()
    output = data.copy()
    fill(cube, output, extents, length, threads)
    if left := int(np.count_nonzero(~output.any(axis=-1))):
        _notices.warn_caller(f"{_notices.counted(left, 'trace')} stay dead: {_gaps.TOO_WIDE}")
    nulls.restore(output, fills=True)
    return output


def fill(
    cube: FloatArray, output: FloatArray, extents: _extents.Extents, length: int, threads: int
) -> None:
    """Interpolate the dead traces of `cube` into `output`, muted like their neighbours."""
    parents = _gaps.find_parents(extents.live, cube=len(cube) > 1, ends=True)
    begins, ends = (np.rint(parents.blend(each)).astype(np.int64) for each in extents[:2])
    frame = frame_of(cube, length, _CUBE_SPACING if len(cube) > 1 else _LINE_SPACING, threads)
    _core.fill_patches(cube, output, begins, ends, extents.peaks, frame, threads)


def frame_of(cube: FloatArray, length: int, spacing: int, threads: int) -> _core.PatchFrame:
    """Lay out the patches of a cube, after checking that their workspace fits in memory."""
    frame = patch_frame(cube, length, spacing)
    places = (2 * spacing) ** 2 if len(cube) > 1 else 2 * spacing
    size = 4 * places * frame.bins * frame.stride * cube.itemsize * _core.thread_count(threads)
    _limits.require_memory(size, "the workspace", "use fewer threads or shorter traces")
    return frame
