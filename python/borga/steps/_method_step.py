"""What all the steps that run a method share: their options, arguments and messages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga.data import (
    Block,
    Expression,
    KeyedTable,
    PicksTable,
    Schema,
    Traces,
    Words,
    in_depth,
    not_seismic,
    require_time,
)
from borga.engine import Step, Survey, blaming, count
from borga.steps._arguments import (
    HEADER_ARGUMENTS,
    ArgumentSource,
    Constant,
    TableOfPicks,
    TimeShifts,
    checked_offsets,
    has_offsets,
)
from borga.steps._labelled_traces import relabelled
from borga.steps._measuring import read_sample
from borga.steps._method import Method
from borga.steps._options import as_flag_text, as_toml

_TRIAL_TRACES = 24


class Awaited(NamedTuple):
    """A file that an earlier step of the flow is to write, and that a later one reads."""

    path: Path
    read: Callable[[Path], Any]

    def __str__(self) -> str:
        return self.path.name


@dataclass(frozen=True)
class MethodStep(Step):
    """A method with its options. Each subclass gives it traces in another way."""

    method: Method
    options: Mapping[str, Any]
    number: int = 0
    """Its place in the flow, from 1, or 0 if it stands alone."""
    by: Words = ()
    """The header words that make a gather or a line."""
    words: Mapping[str, Words] = field(default_factory=dict)
    """The header words that the user named for arguments that come from headers."""
    given: Mapping[str, ArgumentSource] = field(default_factory=dict)
    """The values that a caller gave in place of the headers'."""
    keeps_noise: bool = False
    noise_path: Path | None = None
    result: Any = None
    """The table or the terms that it applies, once it has found or loaded them."""
    loaded_from: Path | None = None
    save_to: Path | None = None
    sources: Mapping[str, ArgumentSource] | None = None
    """Where each argument that is no plain option comes from, once the input is known."""

    scope: ClassVar[str] = "trace"
    """What it must see at once, for help: "trace", "gather", "section" or "survey"."""
    saves: ClassVar[str] = ""
    """What it finds and can save: "table", "terms" or nothing."""
    load: ClassVar[Any] = None
    """Reads what was saved, if the step can apply that."""
    can_keep_noise: ClassVar[bool] = True
    """Whether its output can be subtracted from its input."""
    variant_option: ClassVar[str] = ""
    """The option that lists values, if the step gives an output for each of them."""
    changed_words: ClassVar[frozenset[str]] = frozenset()
    """The header words whose values it may change."""
    moves_samples: ClassVar[bool] = False
    takes_picks_by_trace: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def title(self) -> str:
        return step_title(self.number, self.name)

    def __str__(self) -> str:
        settings = {"by": self.by, **self.words, **self.options, self.saves: self.loaded_from or ()}
        used = {name: value for name, value in settings.items() if not _is_empty(value)}
        return " ".join([self.name, *(f"{name}={as_flag_text(used[name])}" for name in used)])

    def preparations(self) -> Sequence[Step]:
        """List any steps of its own that must come just before it."""
        return []

    def variants(self) -> Mapping[str, Self]:
        """Return a step for each output, by label, if it gives several. The last goes on."""
        return {}

    def join_variants(self, data: Any, outputs: list[Any]) -> Any:
        """Return the outputs of the variants, for the caller who gave `data`."""
        return outputs

    def for_labelled(self, array: Any) -> tuple[Self, Any]:
        """Return the step and the DataArray as they should be before the array is flattened."""
        return self, array

    def relabel(self, array: Any, before: Traces, after: Traces) -> Any:
        """Turn the step's output into a DataArray like the one that it was given."""
        return relabelled(array, before, after)

    @property
    def side_outputs(self) -> tuple[str, ...]:
        """Name the outputs of all variants but the last, and the noise if that is kept."""
        labels = [*self.variants()][:-1]
        if self.keeps_noise:
            labels.append("noise")
        return tuple(map(self.side_output, labels))

    def side_output(self, label: str = "noise") -> str:
        """Name the side output that holds its noise, or the output of a variant."""
        return f"{self.title}, {label}"

    @property
    def files_read(self) -> dict[Path, str]:
        """Return the files that hold its settings, with what each is."""
        files = {}
        for value in self.options.values():
            path = value if isinstance(value, Path) else getattr(value, "path", None)
            if path and not isinstance(value, Awaited):
                files[path] = "the picks" if isinstance(value, PicksTable) else "a table"
        if self.loaded_from and not isinstance(self.result, Awaited):
            files[self.loaded_from] = "a table" if self.saves == "table" else "the terms"
        return files

    @property
    def files_written(self) -> list[tuple[str, Path]]:
        """List what it writes besides the output, and where."""
        saved = "the table" if self.saves == "table" else "the file of terms"
        files = [("the noise file", self.noise_path), (saved, self.save_to)]
        return [(what, path) for what, path in files if path]

    @property
    def measures_first(self) -> bool:
        must_find = bool(self.saves) and self.result is None
        return must_find or self._awaits or self._must_measure_option

    def output_schema(self, schema: Schema) -> Schema:
        if self.sources is None and not self._awaits:
            self.bound_to(schema).try_out(schema)
        changed_words = schema.changed_words | self.changed_words
        return replace(schema, changed_words=changed_words, side_outputs=self.side_outputs)

    def fit(self, survey: Survey) -> "MethodStep | None":
        step = self._with_awaited_files(survey)
        if step.sources is None:
            # The plan has told the user what it chose.
            with _notices.muffled(not self._awaits):
                step = step.bound_to(survey.schema)
        if self._awaits:
            step.try_out(survey.schema)
        step = step.with_measured_option(survey)
        return step.find_result(survey) if step.saves and step.result is None else step

    def find_result(self, survey: Survey) -> "MethodStep | None":
        """Find the table or the terms that the step `saves`, and return it with them."""
        raise NotImplementedError

    def bound_to(self, schema: Schema) -> Self:
        """Choose, for an input with this schema, where each argument comes from."""
        if "dt" in self.method.header_arguments:
            require_time(schema.headers)
            if in_depth(schema.headers):
                _notices.warn("the word 'trid' says that the traces are in depth, not in time")
        if self.needs_seismic_traces and not_seismic(schema.headers).all():
            raise ValueError(
                "the header word 'trid' marks every trace as dead or auxiliary, so there is "
                "nothing to work on; set it to 1 for seismic traces"
            )
        sources = dict(self.given)
        for name in self.method.header_arguments:
            if name == "offsets" and name not in sources:
                sources[name] = self.offsets_source(schema)
            elif name not in sources:
                sources[name] = HEADER_ARGUMENTS[name].choose(schema, self.words.get(name))
        for name, value in self.options.items():
            if isinstance(value, PicksTable):
                sources[name] = TableOfPicks.checked(name, value, schema, self.takes_picks_by_trace)
            elif isinstance(value, Expression | KeyedTable):
                sources[name] = TimeShifts(value)
        return replace(self, sources=sources)

    @property
    def needs_seismic_traces(self) -> bool:
        return self.scope != "trace" and self.loaded_from is None

    def offsets_source(self, schema: Schema) -> ArgumentSource:
        """Choose the source of the offsets. A method of ours that can do without may get None."""
        words = self.words.get("offsets")
        optional = self.method.is_ours and "offsets" in self.method.defaults
        if optional and not (words or schema.stacked or has_offsets(schema)):
            return Constant(None)
        return checked_offsets(schema, words)

    def try_out(self, schema: Schema) -> None:
        """Call the method on a few dead traces, so that it refuses bad options before a run."""
        if not self.method.is_ours:
            return
        block = schema.dead_block()
        seismic = np.flatnonzero(~not_seismic(block.headers))
        if len(seismic):
            block = block.select(seismic)
        offsets = self.argument("offsets", block)
        by_offset = np.arange(len(block.data))
        if offsets is not None:
            by_offset = np.lexsort(np.atleast_2d(offsets.T))
        spread = np.linspace(0, len(by_offset) - 1, min(len(by_offset), _TRIAL_TRACES))
        arguments = self.arguments(block.select(by_offset[spread.astype(np.intp)]))
        dead = np.zeros((len(spread), schema.samples), np.float32)
        self.call(dead, arguments)
        for name, source in (self.sources or {}).items():
            if isinstance(source, TableOfPicks):
                for extreme in source.table.extremes():
                    self.call(dead, arguments | {name: extreme})

    def argument(self, name: str, block: Block) -> Any:
        """Return one argument that comes from the headers, or None if the method has none such."""
        source = (self.sources or {}).get(name)
        return None if source is None else source.value(block)

    def arguments(self, block: Block) -> dict[str, Any]:
        """Return all the method's arguments for these traces, but the samples."""
        arguments = dict(self.options)
        arguments |= {name: source.value(block) for name, source in (self.sources or {}).items()}
        if "threads" in self.method.parameters:
            arguments["threads"] = block.threads
        return arguments

    def call(self, data: FloatArray, arguments: dict[str, Any]) -> Any:
        """Call the method, and return its samples or its `Separation`."""
        return self.method(data, **arguments)

    def output_block(
        self, block: Block, idle: NDArray[np.bool_], signal: FloatArray, *noise: FloatArray
    ) -> Block:
        """Put the method's output in a block, in which the `idle` traces pass as they were."""
        if idle.any():
            signal = np.where(idle[:, np.newaxis], block.data[:, : signal.shape[1]], signal)
        if not self.keeps_noise:
            return replace(block, data=signal)
        removed = noise[0] if noise else block.data - signal
        return replace(block, data=signal, side_outputs={self.side_output(): removed})

    @contextmanager
    def working_on(self, block: Block, units: int) -> Iterator[None]:
        """Blame a failure on these traces, and count what the method says of them.

        `units` is the number of gathers or traces that they count as.
        """
        with blaming(self.title, lambda: block.place(self.by)), _notices.listening() as heard:
            yield
        for text, kind, value in dict.fromkeys(heard):
            if kind == "chose":
                count(self.title, kind, self.as_typed(text, value))
            elif kind == "passed":
                count(self.title, kind, text, value or units, block.place(self.by))
            else:
                count(self.title, kind, text)

    def as_typed(self, name: str, value: Any) -> str:
        """Write an option as it stands in a flow or, for a lone step, in a command."""
        if self.number:
            return f"{name} = {as_toml(value)}"
        parts = value if isinstance(value, tuple) else [value]
        return " ".join([f"--{name.replace('_', '-')}", *map(as_flag_text, parts)])

    @property
    def _awaits(self) -> bool:
        return any(isinstance(each, Awaited) for each in (*self.options.values(), self.result))

    def _with_awaited_files(self, survey: Survey) -> Self:
        def arrived(value: Any) -> Any:
            return value.read(survey.draft(value.path)) if isinstance(value, Awaited) else value

        options = {name: arrived(value) for name, value in self.options.items()}
        return replace(self, options=options, result=arrived(self.result))

    @property
    def _must_measure_option(self) -> bool:
        measured = self.method.measures
        options = self.method.defaults | dict(self.options)
        if measured is None or self.result is not None or options[measured.option] is not None:
            return False
        return measured.needed is None or measured.needed(options)

    def with_measured_option(self, survey: Survey) -> Self:
        """Measure any option that needs it from a sample, so that every block gets one value."""
        if self.method.measures is None or not self._must_measure_option:
            return self
        name, measure, _ = self.method.measures
        sample, data = read_sample(survey)
        value = self.method.call_part(measure, data, **{"t0": 0.0} | self.arguments(sample))
        _notices.inform(f"{self.title} chose {self.as_typed(name, value)}")
        return replace(self, options={**self.options, name: value})


def step_title(number: int, name: str) -> str:
    """Name a step in a message, as in "step 2 (nmo)"."""
    if number and name:
        return f"step {number} ({name})"
    return name or f"step {number}"


def _is_empty(value: Any) -> bool:
    return type(value) is tuple and not value
