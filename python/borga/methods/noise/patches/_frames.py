"""The size of the patches in which noise is removed and gaps are filled."""

from borga import _core, _limits, transforms
from borga._checks import FloatArray
from borga._sampling import rounded

FEWEST_TRACES = 8
_WINDOW_PERIODS = 4.5
"""Chosen with the constants of the kernels."""


def choose_window(data: FloatArray, dt: float) -> float:
    """Return the default length of a patch in seconds, from the data's dominant period."""
    wanted = min(_WINDOW_PERIODS * transforms.dominant_period(data), data.shape[-1] / 3)
    return rounded(_core.fast_length(max(round(wanted), 32)) * dt, 6)


def window_length(window: float | None, data: FloatArray, dt: float) -> int:
    """Return the length of a patch in samples, for a `window` in seconds or the default."""
    return transforms.window_length(choose_window(data, dt) if window is None else window, data, dt)


def frame_of(cube: FloatArray, length: int, spacing: int, threads: int) -> _core.PatchFrame:
    """Lay out the patches of a cube, after checking that their workspace fits in memory."""
    frame = transforms.patch_frame(cube, length, spacing)
    places = (2 * spacing) ** 2 if len(cube) > 1 else 2 * spacing
    size = 4 * places * frame.bins * frame.stride * cube.itemsize * _core.thread_count(threads)
    _limits.require_memory(size, "the workspace", "use fewer threads or shorter traces")
    return frame
