"""Finds where the traces of each record lie, from the headers alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from borga import _notices
from borga.io.segd._fields import DamageError, binary, decimal
from borga.io.segd._recognition import BLOCK, LABEL_SIZE, starts_label, starts_record
from borga.io.segd._record_headers import (
    FAIRFIELD,
    SMARTSOLO,
    UNUSED,
    ChannelSet,
    ReadAt,
    RecordHeaders,
    UnsupportedError,
    file_number_of,
    read_record_headers,
)
from borga.io.segd._samples import stored_size

TRACE_HEADER = 20
"""The bytes in a trace header, before its 32-byte extensions."""
SALVAGE = "salvage=True or --salvage reads"
_PADDING_CHUNK = 2**16


class Run(NamedTuple):
    """Traces of one size that follow one another: as a rule, those of one channel set."""

    channel_set: ChannelSet
    position: int
    traces: int
    extensions: int
    samples: int
    trace_size: int

    @property
    def end(self) -> int:
        return self.position + self.traces * self.trace_size


class Record(NamedTuple):
    headers: RecordHeaders
    runs: list[Run]


def place_name(index: int, file_number: int | None, byte: int) -> str:
    """Name a record, of which `index` come before it in the file, and a byte of the file."""
    number = "" if file_number is None else f" (file number {file_number})"
    return f"SEG-D record {index + 1}{number}, at byte {byte:,}"


@dataclass
class Scanner:
    """Walks through the records of a file. Unless it salvages, it skips most trace headers."""

    read: ReadAt
    size: int
    name: str
    salvage: bool

    def records(self) -> Iterator[Record]:
        """Yield each record that has traces. At damage, raise an error or, to salvage, stop."""
        position = index = whole = 0
        while position < self.size:
            if starts_label(self.read(position, BLOCK)):
                position = self._after_padding(position + LABEL_SIZE)
                continue
            record, damage, end = self._record_at(index, position)
            if record and record.runs:
                whole += sum(run.traces for run in record.runs)
                yield record
            if damage:
                self._report(damage, index, position, whole)
                return
            position = end
            index += 1

    def _report(self, damage: DamageError, index: int, position: int, whole: int) -> None:
        general = self.read(position, 2 * BLOCK)
        number = file_number_of(general) if starts_record(general) else None
        fault = f"{place_name(index, number, damage.byte)}: {damage.cause}"
        kept = _notices.counted(whole, "whole trace")
        if whole and self.salvage:
            _notices.warn(f"{self.name}: only the {kept} before a fault can be read: {fault}")
        elif whole:
            raise ValueError(f"{self.name}: {fault}; {SALVAGE} the {kept} before it")
        elif isinstance(damage, UnsupportedError):
            raise ValueError(f"{self.name}: {fault}")
        else:
            raise ValueError(f"{self.name}: {fault}; no trace is whole, so copy the file again")

    def _record_at(
        self, index: int, position: int
    ) -> tuple[Record | None, DamageError | None, int]:
        """Return the sound part of a record, any damage, and where the next record starts."""
        record, damage, end = None, None, self.size
        try:
            if not starts_record(self.read(position, BLOCK)):
                raise DamageError(position, "there is no general header where a record must start")
            record = Record(read_record_headers(self.read, index, position, self.size), [])
            end = self._next_record(record, self._find_runs(record))
        except DamageError as error:
            damage = error
        if record and (damage or self.salvage):
            # Bytes that were lost or added show only later, so the cause may lie further back.
            damage = self._cut_at_bad_header(record) or damage
        return record, damage, end

    def _find_runs(self, record: Record) -> int:
        """Add each channel set's traces to the record, and return the byte after the last."""
        headers = record.headers
        position = headers.first_trace
        for channel_set in headers.sets:
            header = self.read(position, TRACE_HEADER + BLOCK)
            found = _set_of(header, headers)
            if channel_set.channel_type == UNUSED and found is not channel_set:
                continue  # Some recorders describe unused channels and write no traces for them.
            which = f"the first trace of channel set {channel_set.number}"
            if len(header) < TRACE_HEADER:
                raise DamageError(position, f"the file is cut off before {which}")
            if found is None or (found.dt, found.samples) != (channel_set.dt, channel_set.samples):
                raise DamageError(position, f"there is no header where {which} must start")
            run = self._measured_run(headers, channel_set, position, header)
            if channel_set is headers.sets[-1]:
                run = self._with_uncounted_traces(record, run)
            self._add_run(record, run)
            position = run.end
        return position

    def _add_run(self, record: Record, run: Run) -> None:
        """Add the traces of a run that are whole, and raise an error if any is not."""
        whole, spare = divmod(self.size - run.position, run.trace_size)
        if whole:
            record.runs.append(run._replace(traces=min(whole, run.traces)))
        if whole < run.traces:
            raise DamageError(
                run.position + whole * run.trace_size,
                f"the file is cut off in trace {whole + 1:,} of the {run.traces:,} in channel set "
                f"{run.channel_set.number}, which has {spare:,} of its {run.trace_size:,} bytes",
            )

    def _measured_run(
        self, headers: RecordHeaders, channel_set: ChannelSet, position: int, header: bytes
    ) -> Run:
        """Find the length of a set's traces: the first stated one that the next header bears out.

        Recorders disagree on whether the sample at a channel set's end time is recorded.
        """
        extensions = header[9]
        stated = 0
        if extensions:
            place, size = (24, 4) if headers.modern else (7, 3)
            stated = binary(header, TRACE_HEADER + place, size)
        counts = [stated, channel_set.samples]
        if channel_set.samples > 0 and not headers.modern:
            counts.insert(1, channel_set.samples + 1)
        header_size = TRACE_HEADER + extensions * BLOCK
        runs = []
        for count in counts:
            if count > 0:
                size = header_size + stored_size(headers.code, count)
                runs.append(
                    Run(channel_set, position, channel_set.channels, extensions, count, size)
                )
        if not runs:
            cause = f"the headers give channel set {channel_set.number} no samples"
            raise DamageError(position, cause)
        return next((run for run in runs if self._is_borne_out(headers, run, header)), runs[0])

    def _is_borne_out(self, headers: RecordHeaders, run: Run, header: bytes) -> bool:
        """Tell whether a trace, a record or the end of the file follows a run's first trace."""
        after = run.position + run.trace_size
        following = self.read(after, TRACE_HEADER)
        if following[:2] == header[:2] and _set_of(following, headers):
            return True
        after += headers.trailer_size
        ends = after == self.size or starts_record(self.read(after, BLOCK))
        return run.traces == 1 and ends

    def _with_uncounted_traces(self, record: Record, run: Run) -> Run:
        """Lengthen a node's last run, since its descriptors cannot count past 9,999 traces."""
        headers = record.headers
        if headers.vendor not in (FAIRFIELD, SMARTSOLO):
            return run
        following = self.read(run.end, BLOCK)
        if starts_record(following) or not _set_of(following, headers):
            return run
        if headers.vendor == FAIRFIELD:
            total = binary(headers.extended, BLOCK + 16, 4) * len(headers.sets)
        else:
            total = binary(headers.extended, 8, 4)
        stated = total - sum(each.traces for each in record.runs)
        to_the_end = -((run.position - self.size) // run.trace_size)
        return run._replace(traces=stated if stated > run.traces else to_the_end)

    def _next_record(self, record: Record, end: int) -> int:
        """Return where the next record starts, past the general trailer and any padding."""
        headers = record.headers
        ends = [end + headers.trailer_size, end]
        if headers.modern:
            ends.insert(1, max(end, headers.position + binary(headers.general, 2 * BLOCK + 8, 8)))
        for each in ends:
            if each <= self.size:
                position = self._after_padding(each)
                start = self.read(position, BLOCK)
                if not start or starts_record(start) or starts_label(start):
                    return position
        spare = self.size - end
        shortest = min((run.trace_size for run in record.runs), default=0)
        if spare - headers.trailer_size >= shortest or _has_bad_header(self.read, record):
            cause = f"the {spare:,} bytes after its last trace do not start another record"
            raise DamageError(end, cause)
        _notices.warn(
            f"{self.name}: its last {spare:,} bytes, from byte {end:,}, are neither a trace nor a "
            "whole trailer, and are left out"
        )
        return self.size

    def _after_padding(self, position: int) -> int:
        """Skip the zeros that fill a tape block, but not those of a record's file number."""
        first = position
        while not starts_record(self.read(position, BLOCK)):
            chunk = self.read(position, _PADDING_CHUNK)
            rest = chunk.lstrip(b"\0")
            position += len(chunk) - len(rest)
            if rest or not chunk:
                starts = range(max(first, position - 2), position)
                return next((at for at in starts if starts_record(self.read(at, BLOCK))), position)
        return position

    def _cut_at_bad_header(self, record: Record) -> DamageError | None:
        """Drop a record's traces from the first with a bad header on, and describe that one."""
        for index, run in enumerate(record.runs):
            sound = _sound_traces(self.read, record.headers, run)
            if sound < run.traces:
                record.runs[index:] = [run._replace(traces=sound)] if sound else []
                return DamageError(
                    run.position + sound * run.trace_size,
                    f"there is no header where trace {sound + 1:,} of channel set "
                    f"{run.channel_set.number} must start",
                )
        return None


def _has_bad_header(read: ReadAt, record: Record) -> bool:
    return any(_sound_traces(read, record.headers, run) < run.traces for run in record.runs)


def _sound_traces(read: ReadAt, headers: RecordHeaders, run: Run) -> int:
    """Count the traces of a run that come before its first bad header."""
    for trace in range(run.traces):
        header = read(run.position + trace * run.trace_size, TRACE_HEADER)
        if not _set_of(header, headers) or header[9] != run.extensions:
            return trace
    return run.traces


def _set_of(header: bytes, headers: RecordHeaders) -> ChannelSet | None:
    """Return the channel set that a trace header names, or None if the record has no such set."""
    if len(header) < TRACE_HEADER:
        return None
    number = binary(header, 15, 2) if header[3] == 0xFF else decimal(header, 3, 1)
    for each in headers.sets:
        if each.number == number and (headers.scan_types == 1 or each.scan_type == header[2]):
            return each
    return None
