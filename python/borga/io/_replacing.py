"""Checks that stop an output from destroying an input, raw data or an edited table."""

import filecmp
import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import Headers, layout_of, with_tail
from borga.io._atomic import beside, is_same_file, require_writable, streams
from borga.io.segy._opening import detect_file_layout
from borga.io.segy._reader import probe_rows
from borga.io.segy._records import read_records

# The header words by which an SU file, which has no text header, is known to hold the same traces.
_RECORD_WORDS = ("fldr", "ep", "year", "day", "hour", "minute", "sec")
_POSITION_WORDS = ("cdp", "offset", "sx", "sy", "gx", "gy", "iline", "xline")
_TRACE_WORDS = (*_RECORD_WORDS, "tracl", "tracf", *_POSITION_WORDS)


def check_outputs(inputs: Iterable[tuple[str, Path]], outputs: Iterable[tuple[str, Path]]) -> None:
    """Refuse an output that cannot be written, or that is an input or an earlier output.

    Each file comes with what to call it, as in ("the noise file", path). Streams are skipped.
    """
    taken = [(what, path) for what, path in inputs if not streams(path)]
    for what, path in outputs:
        if streams(path):
            continue
        require_writable(path)
        refuse_inputs_in_scratch((other for _, other in taken), path)
        for earlier, other in taken:
            if is_same_file(path, other):
                raise ValueError(
                    f"{what} {path} is the same file as {earlier}; choose another name"
                )
        taken.append((what, path))


def refuse_inputs_in_scratch(inputs: Iterable[Path], target: Path) -> None:
    """Refuse an input that lies in the scratch folder of `target`, which a run empties."""
    scratch = beside(target, "unfinished")
    if scratch.is_dir():
        for path in inputs:
            if path.resolve().is_relative_to(scratch):
                raise ValueError(f"the input {path} is among borga's scratch files; move it first")


def refuse_forgotten_output(sources: Sequence[Path], target: Path) -> None:
    """Refuse an output that is named like the inputs, as the last of `borga agc shots/*` is."""
    if len(sources) > 1 and target.is_file():
        one, other = (re.sub(r"\d+", "0", str(each)) for each in (sources[-1], target))
        if one == other:
            raise ValueError(f"the output {target} looks like one more input; name a new file last")


def keep_if_foreign(sample: Headers, draft: Path, target: Path) -> None:
    """Keep `target` aside unless it is an earlier output. `sample` has headers of the input."""
    if target.stat().st_size and (reason := _why_foreign(sample, draft, target)):
        keep_aside(target, reason)


def keep_if_different(draft: Path, target: Path, what: str = "table") -> None:
    """Keep a table aside if it differs from its replacement, since it may hold a user's edits."""
    if target.stat().st_size and not filecmp.cmp(draft, target, shallow=False):
        keep_aside(target, f"held another {what}")


def keep_aside(target: Path, reason: str) -> None:
    """Keep a file that is about to be replaced as NAME~, or NAME~2 and so on, and say why."""
    real = target.resolve()
    endings = itertools.chain(["~"], (f"~{number}" for number in itertools.count(2)))
    names = (real.with_name(real.name + ending) for ending in endings)
    backup = next(name for name in names if not (name.exists() or name.is_symlink()))
    try:
        backup.hardlink_to(real)  # so that the name is never without a file
    except OSError:
        real.rename(backup)
    _notices.warn(f"{target} {reason}, so the file that had that name is kept as {backup.name}")


def _why_foreign(sample: Headers, draft: Path, target: Path) -> str:
    """Return why `target` is not an earlier output, or "" if it is one."""
    try:
        earlier = _probe_headers(target)
    except (ValueError, OSError):
        return "was not written by borga"
    if header := layout_of(earlier).file_header:
        return "" if header.from_a_run else "was not written by a run of borga"
    known = _values(earlier, _TRACE_WORDS)
    for headers in (sample, _probe_headers(draft)):
        if np.array_equal(known, _values(headers, _TRACE_WORDS)):
            return ""
    return "" if _is_stack_of(earlier, sample) else "held another record"


def _is_stack_of(stack: Headers, sample: Headers) -> bool:
    """Whether `stack` has no offsets, and mostly the record and bin numbers of `sample`."""
    if stack["offset"].any() or not sample["offset"].any() or not (stack["cdpt"] == 1).all():
        return False
    words = (*_RECORD_WORDS, "cdp")
    stacked, members = _values(stack, words), _values(sample, words)
    low, high = members.min(axis=0), members.max(axis=0)
    return bool(((stacked >= low) & (stacked <= high)).all(axis=1).mean() > 0.5)


def _probe_headers(path: Path) -> Headers:
    layout = detect_file_layout(path, str(path)).layout
    if layout.traces == 0:
        raise ValueError(f"{path} holds no whole trace")
    records = read_records(path, layout, probe_rows(layout))
    layout = with_tail(layout, records) if layout.su else layout
    return Headers(records[:, : layout.header_size].copy(), layout)


def _values(headers: Headers, words: tuple[str, ...]) -> NDArray[np.float64]:
    return np.column_stack([headers.scaled(word) for word in words])
