from ._emd_sifting import MAX_IMFS as MAX_IMFS, Modes as Modes
from ._fourier import rfft as rfft
from ._measuring import crests as crests, span_levels as span_levels, with_agc as with_agc
from ._patches import (
    CUBE_SPACING as CUBE_SPACING,
    LINE_SPACING as LINE_SPACING,
    agreement as agreement,
    as_cube as as_cube,
    choose_window as choose_window,
    dominant_period as dominant_period,
    filled_spans as filled_spans,
    patch_frame as patch_frame,
    products as products,
    running_sums as running_sums,
    smoothed as smoothed,
    window_length as window_length,
)
from .emd_ensemble import ceemdan as ceemdan, eemd as eemd
from .emd_single import emd as emd, masked_emd as masked_emd
from .gabor import (
    GaborSpectra as GaborSpectra,
    Windows as Windows,
    filtered as filtered,
    gabor_transform as gabor_transform,
    step_samples as step_samples,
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
    Values as Values,
)
from .slices import (
    RING_OUT as RING_OUT,
    BorgaSlices as BorgaSlices,
    borga_transform as borga_transform,
    gaussian_windows as gaussian_windows,
    padded_length as padded_length,
    slice_grid as slice_grid,
)
