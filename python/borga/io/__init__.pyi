from ._atomic import (
    STANDARD as STANDARD,
    Guard as Guard,
    ScratchFolder as ScratchFolder,
    beside as beside,
    drafting as drafting,
    flush as flush,
    is_same_file as is_same_file,
    publish as publish,
    require_writable as require_writable,
    streams as streams,
    writing as writing,
)
from ._copying import (
    blocks_of as blocks_of,
    check_target as check_target,
    choose_rows as choose_rows,
    read_traces as read_traces,
    storable_lead as storable_lead,
    write_copy as write_copy,
)
from ._replacing import (
    check_outputs as check_outputs,
    keep_aside as keep_aside,
    keep_if_different as keep_if_different,
    keep_if_foreign as keep_if_foreign,
    refuse_forgotten_output as refuse_forgotten_output,
    refuse_inputs_in_scratch as refuse_inputs_in_scratch,
)
from ._scratch_arrays import ScratchArray as ScratchArray
from ._sinks import (
    FileWriter as FileWriter,
    MemoryWriter as MemoryWriter,
    Sink as Sink,
    Writer as Writer,
    checksum as checksum,
    reshaped as reshaped,
    scratch_layout as scratch_layout,
)
from ._sources import (
    FileSource as FileSource,
    MemorySource as MemorySource,
    Source as Source,
    require_finite as require_finite,
    warn_of_zeroed as warn_of_zeroed,
)
from ._streams import (
    StreamSource as StreamSource,
    StreamWriter as StreamWriter,
    as_files as as_files,
    as_survey as as_survey,
    open_pipe as open_pipe,
)
from .files import read as read, write as write
from .seg2 import NO_POSITIONS as NO_POSITIONS
from .segy._opening import (
    FloatFormat as FloatFormat,
    Hints as Hints,
    detect_file_layout as detect_file_layout,
    open_despite_faults as open_despite_faults,
)
from .segy._reader import Reader as Reader
from .segy._records import read_records as read_records
from .segy._writer import (
    encode as encode,
    is_su_name as is_su_name,
    output_layout as output_layout,
    warn_of_losses as warn_of_losses,
)
from .surveys._listing import (
    Paths as Paths,
    abbreviated_list as abbreviated_list,
    list_files as list_files,
)
from .surveys._opening import is_plain as is_plain, open_survey as open_survey, opened as opened
from .tables._breaks import Breaks as Breaks, read_breaks as read_breaks, read_mute as read_mute
from .tables._columns import TABLE_SUFFIXES as TABLE_SUFFIXES, Columns as Columns, Sheet as Sheet
from .tables._keyed import read_keyed_table as read_keyed_table, read_shifts as read_shifts
from .tables._picks import read_picks as read_picks
from .tables._sps import read_sps as read_sps
from .tables._stations import (
    Corners as Corners,
    Profile as Profile,
    Spreads as Spreads,
    along as along,
    read_line as read_line,
    read_profile as read_profile,
    read_spreads as read_spreads,
)
from .tables._text import read_text as read_text
