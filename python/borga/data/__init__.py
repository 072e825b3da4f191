"""Traces, their headers and the tables that go with them. It knows no file and no method."""

from borga.data._alignment import Alignment as Alignment, on_samples as on_samples
from borga.data._arrangement import (
    Arrangement as Arrangement,
    Bins as Bins,
    are_shuffled as are_shuffled,
    bin_keys as bin_keys,
    find_bins as find_bins,
)
from borga.data._block import (
    Block as Block,
    Selection as Selection,
    Tile as Tile,
    as_selection as as_selection,
    place_name as place_name,
    with_dead_traces as with_dead_traces,
)
from borga.data._expressions import (
    TRACE as TRACE,
    Expression as Expression,
    key_name as key_name,
    key_values as key_values,
)
from borga.data._gathers import (
    Words as Words,
    gather_keys as gather_keys,
    gather_name as gather_name,
    key_type as key_type,
    named_words as named_words,
    sort_into_gathers as sort_into_gathers,
)
from borga.data._geometry import (
    ANGLES as ANGLES,
    Geometry as Geometry,
    as_vectors as as_vectors,
    offsets_of as offsets_of,
    signed_distances as signed_distances,
)
from borga.data._keyed_table import Index as Index, KeyedTable as KeyedTable, KeyGroup as KeyGroup
from borga.data._picks import (
    Band as Band,
    Mute as Mute,
    Picks as Picks,
    PicksByTrace as PicksByTrace,
    Shifts as Shifts,
    checked_picks as checked_picks,
    interpolate_picks as interpolate_picks,
    plain_band as plain_band,
    steadied as steadied,
)
from borga.data._picks_table import PicksTable as PicksTable
from borga.data._rows import Rows as Rows, numbered as numbered
from borga.data._schema import Schema as Schema, Shape as Shape
from borga.data._separation import Separation as Separation
from borga.data._traces import Traces as Traces, cut_from as cut_from
from borga.data.headers._extension import (
    WIDER_WORDS as WIDER_WORDS,
    read_extended as read_extended,
    revise_extended as revise_extended,
)
from borga.data.headers._file_header import (
    BYTE_ORDER_MARK as BYTE_ORDER_MARK,
    FILE_HEADER_SIZE as FILE_HEADER_SIZE,
    FileHeader as FileHeader,
)
from borga.data.headers._headers import (
    TIME_SCALARS as TIME_SCALARS,
    Headers as Headers,
    blank_headers as blank_headers,
    count_headers as count_headers,
    fill_headers as fill_headers,
    header_bytes as header_bytes,
    hold_start_times as hold_start_times,
    holds_start_times as holds_start_times,
    join_headers as join_headers,
    layout_of as layout_of,
    needs_time_scalar as needs_time_scalar,
    set_scaled as set_scaled,
    set_start_times as set_start_times,
    start_times_of as start_times_of,
    take_headers as take_headers,
    with_interval as with_interval,
)
from borga.data.headers._layout import Layout as Layout
from borga.data.headers._sample_formats import (
    DOUBLE as DOUBLE,
    FIXED_POINT_CODE as FIXED_POINT_CODE,
    FORMATS as FORMATS,
    IBM as IBM,
    SINGLE as SINGLE,
    SampleFormat as SampleFormat,
)
from borga.data.headers._tail import (
    SU_WORDS as SU_WORDS,
    su_sampling as su_sampling,
    with_tail as with_tail,
)
from borga.data.headers._text import (
    TEXT_SIZE as TEXT_SIZE,
    encoding_of as encoding_of,
    is_end_stanza as is_end_stanza,
    opens_stanza as opens_stanza,
    readable_text as readable_text,
    starts_text as starts_text,
    with_notes as with_notes,
)
from borga.data.headers._trace_codes import (
    AUXILIARY as AUXILIARY,
    DEAD as DEAD,
    NO_BIN as NO_BIN,
    PLAIN as PLAIN,
    have_bins as have_bins,
    hold_tables as hold_tables,
    in_depth as in_depth,
    not_seismic as not_seismic,
    require_time as require_time,
    trace_kinds as trace_kinds,
)
from borga.data.headers._words import (
    HEADER_SIZE as HEADER_SIZE,
    OTHER_ORDER as OTHER_ORDER,
    SCALARS as SCALARS,
    TAIL as TAIL,
    TIME_WORDS as TIME_WORDS,
    WORDS as WORDS,
    ByteOrder as ByteOrder,
    Bytes as Bytes,
    word_name as word_name,
)
