from ._cluster import on_client as on_client, on_scheduler as on_scheduler, on_workers as on_workers
from ._gathers import GatherIndex as GatherIndex, Gathers as Gathers
from ._messages import StepError as StepError, blaming as blaming, speaking_for as speaking_for
from ._observer import Inspector as Inspector, Observer as Observer
from ._partitions import (
    AnyBlock as AnyBlock,
    Partition as Partition,
    Run as Run,
    Split as Split,
    Task as Task,
)
from ._passes import Pass as Pass
from ._run import (
    Outcome as Outcome,
    Plan as Plan,
    can_stream as can_stream,
    plan as plan,
    run as run,
)
from ._step import Step as Step
from ._survey import Runtime as Runtime, Survey as Survey, count_tasks as count_tasks
from ._tally import ALL_MUTED as ALL_MUTED, Tally as Tally, count as count
from ._threads import Executor as Executor
from ._tiles import Tiles as Tiles, find_grid as find_grid, find_lines as find_lines
from ._workspace import FileWorkspace as FileWorkspace, Workspace as Workspace
