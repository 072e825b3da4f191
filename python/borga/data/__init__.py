"""Traces, their headers and the tables that go with them. It knows no file and no method."""

from borga.data._alignment import Alignment, on_samples
from borga.data._arrangement import Arrangement, Bins, are_shuffled, find_bins
from borga.data._block import Block, Selection, Tile, as_selection, place_name, with_dead_traces
from borga.data._coordinates import FOOT
from borga.data._expressions import TRACE, Expression, key_name, key_values
from borga.data._gathers import Words, gather_keys, key_type, named_words
from borga.data._geometry import ANGLES, Geometry, as_vectors, offsets_of, signed_distances
from borga.data._keyed_table import Index, KeyedTable, KeyGroup
from borga.data._numbering import bin_keys
from borga.data._picks import (
    Band,
    Mute,
    Picks,
    PicksByTrace,
    PicksTable,
    Shifts,
    checked_picks,
    constant_band,
    interpolate_picks,
    plain_band,
)
from borga.data._rows import Rows, numbered
from borga.data._schema import Schema, Shape
from borga.data._separation import Separation
from borga.data._traces import Traces, cut_from
from borga.data.headers._extension import WIDER_WORDS, read_extended, revise_extended
from borga.data.headers._file_header import BYTE_ORDER_MARK, FILE_HEADER_SIZE, FileHeader
from borga.data.headers._headers import (
    TIME_SCALARS,
    Headers,
    blank_headers,
    byte_words_of,
    count_headers,
    fill_headers,
    header_bytes,
    hold_start_times,
    holds_start_times,
    join_headers,
    layout_of,
    needs_time_scalar,
    set_layout,
    set_sampling,
    set_scaled,
    set_start_times,
    start_times_of,
    store_word,
    take_headers,
)
from borga.data.headers._layout import Layout
from borga.data.headers._sample_formats import (
    DOUBLE,
    FIXED_POINT_CODE,
    FORMATS,
    IBM,
    SINGLE,
    SampleFormat,
)
from borga.data.headers._tail import SU_WORDS, su_sampling, with_tail
from borga.data.headers._text import (
    TEXT_SIZE,
    encoding_of,
    is_end_stanza,
    opens_stanza,
    readable_text,
    starts_text,
    with_notes,
)
from borga.data.headers._times import (
    MUTE_WORDS,
    SHIFT_WORDS,
    have_mutes,
    note_shift,
    note_top_mute,
    set_times,
)
from borga.data.headers._trace_codes import (
    AUXILIARY,
    DEAD,
    NO_BIN,
    PLAIN,
    are_velocity_tables,
    in_depth,
    judge_traces,
    needs_judging,
    not_seismic,
    require_time,
    trace_kinds,
    trace_remarks,
    with_trace_rule,
)
from borga.data.headers._words import (
    HEADER_SIZE,
    OTHER_ORDER,
    SCALARS,
    TAIL,
    TIME_WORDS,
    WORDS,
    ByteOrder,
    Bytes,
    every_word_name,
    word_name,
    word_named,
    words_sharing_bytes,
)
