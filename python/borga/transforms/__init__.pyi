from ._emd_sifting import MAX_IMFS as MAX_IMFS, Modes as Modes
from ._measuring import (
    Values as Values,
    parabolic_peak_shifts as parabolic_peak_shifts,
    rfft as rfft,
    span_levels as span_levels,
    with_agc as with_agc,
)
from ._patches import (
    CUBE_SPACING as CUBE_SPACING,
    LINE_SPACING as LINE_SPACING,
    as_cube as as_cube,
    choose_window as choose_window,
    dominant_period as dominant_period,
    interpolate_spans as interpolate_spans,
    neighbour_cross_power as neighbour_cross_power,
    patch_frame as patch_frame,
    running_sums as running_sums,
    span_products as span_products,
    triangle_smooth as triangle_smooth,
    window_length as window_length,
)
from .emd_ensemble import ceemdan as ceemdan, eemd as eemd
from .emd_single import emd as emd, masked_emd as masked_emd
from .gabor import (
    GaborSpectra as GaborSpectra,
    Windows as Windows,
    gabor_transform as gabor_transform,
    step_samples as step_samples,
    time_variant_filter as time_variant_filter,
    window_span as window_span,
)
from .radon import Radon as Radon, damping_for_noise as damping_for_noise
from .radon_curves import (
    Curves as Curves,
    FosterMosher as FosterMosher,
    FourthOrder as FourthOrder,
    Linear as Linear,
    Parabolic as Parabolic,
    ShiftedHyperbola as ShiftedHyperbola,
    Stretched as Stretched,
)
from .slices import (
    RING_OUT as RING_OUT,
    BorgaSlices as BorgaSlices,
    borga_transform as borga_transform,
    gaussian_windows as gaussian_windows,
    padded_length as padded_length,
    slice_grid as slice_grid,
)
