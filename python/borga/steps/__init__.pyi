from ._arguments import (
    HEADER_ARGUMENTS as HEADER_ARGUMENTS,
    ArgumentSource as ArgumentSource,
    Constant as Constant,
    PerTrace as PerTrace,
    checked_offsets as checked_offsets,
    has_offsets as has_offsets,
)
from ._calls import (
    Call as Call,
    as_step as as_step,
    call_on_whole as call_on_whole,
    engine_steps as engine_steps,
    public_call as public_call,
    run_in_memory as run_in_memory,
)
from ._gather_step import GatherStep as GatherStep, aligned as aligned
from ._labelled import Flattened as Flattened, is_labelled as is_labelled
from ._labelled_traces import relabelled_stack as relabelled_stack
from ._measuring import read_sample as read_sample
from ._method import Measured as Measured, Method as Method
from ._method_step import Awaited as Awaited, MethodStep as MethodStep, step_title as step_title
from ._options import NUMBERS as NUMBERS, PAIR as PAIR, Option as Option, OptionKind as OptionKind
from ._section_step import SectionStep as SectionStep
from ._table_step import TableStep as TableStep, in_memory as in_memory
from ._trace_step import TraceStep as TraceStep
from ._unpacking import (
    Binned as Binned,
    is_whole as is_whole,
    on_one_axis as on_one_axis,
    takes_sections as takes_sections,
    takes_shots as takes_shots,
    takes_traces as takes_traces,
    unpacked as unpacked,
)
from ._wrapping import TakesTraces as TakesTraces
