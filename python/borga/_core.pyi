"""The compiled kernels. Their callers check what users give, and allocate the results."""

import enum
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]

SOURCES: str
BACKGROUND_REACH: int
CELL_BINS: int
FIRST_GUIDE_BIN: int
HOPS_A_FRAME: int
LEADING_HOPS: int
MODEL_PARTS: int
TRACE_SCALARS: int
WHOLE: int

class GaborDesign:
    def __init__(
        self,
        frame: GaborFrame,
        passbands: _Array,
        group: int,
        interval: float,
        start: float,
        frequency_smoothing: float,
        time_smoothing: float,
        stability: float,
        noise_weight: float,
        minimum_phase: bool,
        inverse_q: float,
        reference_frequency: float,
    ) -> None: ...
    @property
    def rows(self) -> int: ...
    @property
    def columns(self) -> int: ...
    @property
    def row_interval(self) -> float: ...
    @property
    def column_interval(self) -> float: ...
    def row_time(self, row: int) -> float: ...

class GaborFrame:
    def __init__(self, window: _Array, origin: int, step: int, count: int) -> None: ...

class Isa(enum.Enum):
    baseline = 0
    avx2 = 1
    avx512 = 2

class PatchFrame:
    def __init__(
        self, lines: int, traces: int, samples: int, spacing: int, length: int
    ) -> None: ...
    @property
    def tiles(self) -> int: ...
    @property
    def windows(self) -> int: ...
    @property
    def bins(self) -> int: ...
    @property
    def stride(self) -> int: ...

class SliceGrid:
    def __init__(self, length: int, divisions: int, first: int, count: int) -> None: ...
    @property
    def length(self) -> int: ...
    @property
    def divisions(self) -> int: ...
    @property
    def first(self) -> int: ...
    @property
    def count(self) -> int: ...
    def points(self) -> int: ...

class Smoothing(enum.Enum):
    fit = 0
    hyperbolic = 1
    boxcar = 2

def active_isa() -> Isa: ...
def agc(data: _Array, output: _Array, window: float, rms: bool, threads: int) -> None: ...
def agreement(data: _Array, frame: PatchFrame, sums: _Array, threads: int) -> None: ...
def apply_surface_terms(
    data: _Array,
    output: _Array,
    design: GaborDesign,
    by_frequency: _Array,
    by_time: _Array,
    start: float,
    stations: _Array,
    curves: _Array,
    threads: int,
) -> None: ...
def autocorrelate_halves(data: _Array, window: float, sums: _Array, threads: int) -> None: ...
def subtract_prediction(data: _Array, taps: _Array, output: _Array, threads: int) -> None: ...
def bandpass(data: _Array, output: _Array, response: _Array, threads: int) -> None: ...
def blend_windows(
    parts: _Array, members: _Array, starts: _Array, blended: _Array, threads: int
) -> None: ...
def borga_transform(data: _Array, slices: _Array, windows: _Array, threads: int) -> None: ...
def cell_powers(cells: _Array, floor: float, powers: _Array, threads: int) -> None: ...
def clean_spectra(
    powers: _Array,
    strength: _Array,
    blocks: _Array,
    least_strength: float,
    low_quantile: float,
    high_quantile: float,
    logs: _Array,
    threads: int,
) -> None: ...
def cmp_noise(
    data: _Array,
    noise: _Array,
    offsets: _Array,
    grid: SliceGrid,
    neighbours: int,
    tolerance: float,
    threshold: float,
    greedy: bool,
    threads: int,
) -> None: ...
def correlate(
    data: _Array, output: _Array, response: _Array, gain: float, threads: int
) -> None: ...
def emd(
    data: _Array,
    imfs: _Array,
    residue: _Array,
    sifts: int,
    tolerance: float,
    s_number: int,
    threads: int,
) -> None: ...
def ensemble_emd(
    data: _Array,
    imfs: _Array,
    residue: _Array,
    sifts: int,
    tolerance: float,
    s_number: int,
    probes: _Array,
    members: int,
    restart: bool,
    threads: int,
) -> None: ...
def fast_length(minimum: int) -> int: ...
def fill_spans(values: _Array, span: int, output: _Array, threads: int) -> None: ...
def fit_reflections(
    cells: _Array,
    powers: _Array,
    levels: _Array,
    first_frames: _Array,
    steepest: _Array,
    rounds: int,
    noise: _Array,
    predictions: _Array,
    members: _Array,
    positions: _Array,
    threads: int,
) -> None: ...
def fit_surface_waves(
    spectra: _Array,
    powers: _Array,
    variances: _Array,
    fastest: float,
    slowest: float,
    waves: _Array,
    surprises: _Array,
    members: _Array,
    positions: _Array,
    threads: int,
) -> None: ...
def fit_survey(
    log_power: _Array,
    trust: _Array,
    centroids: _Array,
    design: GaborDesign,
    by_frequency: _Array,
    by_time: _Array,
    start: float,
) -> float: ...
def from_cells(cells: _Array, hop: int, data: _Array, threads: int) -> None: ...
def gabor_decon(
    data: _Array, output: _Array, design: GaborDesign, smoothing: Smoothing, threads: int
) -> None: ...
def gabor_filter(
    data: _Array, output: _Array, frame: GaborFrame, responses: _Array, threads: int
) -> None: ...
def gabor_transform(data: _Array, spectra: _Array, frame: GaborFrame, threads: int) -> None: ...
def gain(data: _Array, output: _Array, factors: _Array, balance: bool, threads: int) -> None: ...
def has_openmp() -> bool: ...
def high_envelopes(
    data: _Array, noise: _Array, grid: SliceGrid, rank: int, scale: float, threads: int
) -> None: ...
def high_samples(
    data: _Array, noise: _Array, windows: _Array, rank: int, scale: float, threads: int
) -> None: ...
def inverse_gabor_transform(
    spectra: _Array, data: _Array, frame: GaborFrame, threads: int
) -> None: ...
def knot_cycles(knot: int) -> float: ...
def lateral_median(data: _Array, reach: int, medians: _Array) -> None: ...
def log_spectrum(
    data: _Array,
    output: _Array,
    frame: GaborFrame,
    passbands: _Array,
    floor: float,
    gate_width: float,
    threads: int,
) -> None: ...
def measure_traces(
    data: _Array,
    design: GaborDesign,
    wavelets: _Array,
    scalars: _Array,
    grid_sums: _Array,
    threads: int,
) -> None: ...
def median_band_level(
    data: _Array, output: _Array, bands: _Array, window: float, threads: int
) -> None: ...
def nmo(
    data: _Array,
    output: _Array,
    offsets: _Array,
    slownesses: _Array,
    functions: _Array,
    start: float,
    least_slope: float,
    inverse: bool,
    threads: int,
) -> None: ...
def pack_samples(data: _Array, records: _Array, swap: bool) -> None: ...
def predict_patches(
    data: _Array,
    output: _Array,
    begins: _Array,
    ends: _Array,
    peaks: _Array,
    frame: PatchFrame,
    strength: float,
    order: int,
    threads: int,
) -> None: ...
def products(first: _Array, second: _Array, span: int, sums: _Array, threads: int) -> None: ...
def radon_apply(
    data: _Array, output: _Array, plan: object, adjoint: bool, threads: int
) -> None: ...
def radon_least_squares(
    data: _Array, model: _Array, plan: object, weights: _Array, damping: float, threads: int
) -> None: ...
def radon_sparse(
    data: _Array,
    model: _Array,
    plan: object,
    weights: _Array,
    live: _Array,
    last_threshold: float,
    above_noise: bool,
    iterations: int,
    threads: int,
) -> None: ...
def scan(data: _Array, begins: _Array, ends: _Array, peaks: _Array, threads: int) -> None: ...
def set_active_isa(isa: Isa) -> None: ...
def sharpen(
    data: _Array, output: _Array, frame: PatchFrame, sums: _Array, threads: int
) -> None: ...
def slice_envelopes(
    data: _Array, envelopes: _Array, windows: _Array, places: _Array, threads: int
) -> None: ...
def spectral_balance(
    data: _Array, output: _Array, bands: _Array, window: float, threads: int
) -> None: ...
def stack(data: _Array, bounds: _Array, output: _Array, threads: int) -> None: ...
def stationary_decon(
    data: _Array,
    output: _Array,
    passband: _Array,
    width: float,
    stability: float,
    minimum_phase: bool,
    threads: int,
) -> None: ...
def supported_isas() -> list[Isa]: ...
def limit_threads(most: int) -> None: ...
def thread_count(threads: int) -> int: ...
def time_stretch(
    data: _Array, output: _Array, start: float, step: float, adjoint: bool, threads: int
) -> None: ...
def to_cells(data: _Array, hop: int, cells: _Array, threads: int) -> None: ...
def unpack_20_bits(records: _Array, data: _Array) -> None: ...
def unpack_24_bits(records: _Array, data: _Array, big_endian: bool) -> None: ...
def unpack_samples(records: _Array, data: _Array, swap: bool, ibm: bool) -> bool: ...
def unusual_envelopes(
    data: _Array,
    noise: _Array,
    line_traces: int,
    grid: SliceGrid,
    rank: int,
    scale: float,
    threads: int,
) -> None: ...
def vector_bytes() -> int: ...
def whiten(
    data: _Array,
    output: _Array,
    grid: SliceGrid,
    response: _Array,
    window: float,
    preserve_amplitude: bool,
    threads: int,
) -> None: ...
def threshold_patches(
    data: _Array,
    output: _Array,
    begins: _Array,
    ends: _Array,
    peaks: _Array,
    frame: PatchFrame,
    strength: float,
    weight: float,
    threads: int,
) -> None: ...
def wiener_patches(
    data: _Array,
    output: _Array,
    begins: _Array,
    ends: _Array,
    peaks: _Array,
    frame: PatchFrame,
    strength: float,
    weight: float,
    pilot: _Array,
    threads: int,
) -> None: ...
def fill_patches(
    data: _Array,
    output: _Array,
    begins: _Array,
    ends: _Array,
    peaks: _Array,
    frame: PatchFrame,
    threads: int,
) -> None: ...
def hold_within(data: _Array, signal: _Array, span: int, threads: int) -> None: ...
def mute(
    data: _Array, output: _Array, tops: _Array, bottoms: _Array, taper: float, threads: int
) -> None: ...
def shift(data: _Array, output: _Array, delays: _Array, threads: int) -> None: ...
def resample(
    data: _Array,
    output: _Array,
    weights: _Array,
    phases: _Array,
    centres: _Array,
    ratio: float,
    threads: int,
) -> None: ...
def semblance(
    data: _Array,
    offsets: _Array,
    slownesses: _Array,
    start: float,
    stretch: float,
    reach: int,
    trend: bool,
    output: _Array,
    powers: _Array,
    threads: int,
) -> None: ...
def lobe_widths(data: _Array, widths: _Array, threads: int) -> None: ...
def departures(
    data: _Array, output: _Array, begin: int, step: int, memory: int, threads: int
) -> None: ...
def onset_scores(
    data: _Array, quiet: _Array, period: float, planes: _Array, threads: int
) -> None: ...
def rising_path(
    data: _Array, stretches: _Array, zero: float, period: float, times: _Array
) -> float: ...
def steady_path(data: _Array, cost: float, columns: _Array) -> None: ...
def measure_lobes(data: _Array, starts: _Array, period: float, lobes: _Array) -> None: ...
def pilot_correlations(
    data: _Array, bounds: _Array, mixing: float, output: _Array, threads: int
) -> None: ...
def robust_lines(
    data: _Array, places: _Array, weights: _Array, tolerance: float, fitted: _Array
) -> None: ...
def turn_cells(cells: _Array, turns: _Array, turned: _Array, threads: int) -> None: ...
def read_rows(path: bytes, positions: _Array, records: _Array) -> int: ...
def write_rows(path: bytes, positions: _Array, records: _Array) -> int: ...
def resemblance(
    products: _Array, lines: int, across: int, along: int, planes: _Array, threads: int
) -> None: ...
def balance_and_shift(
    data: _Array, window: float, envelopes: bool, delays: _Array, output: _Array, threads: int
) -> None: ...
def span_levels(
    data: _Array, span: int, sizes: _Array, deviations: _Array, threads: int
) -> None: ...
def count_repeats(data: _Array, counts: _Array, threads: int) -> None: ...
def pair_likeness(
    data: _Array,
    length: int,
    reach: int,
    beside: _Array,
    peaks: _Array,
    troughs: _Array,
    agreement: _Array,
    threads: int,
) -> None: ...
