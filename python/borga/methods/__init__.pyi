from .judging.leakage import LocalCorrelation as LocalCorrelation, leakage as leakage
from .judging.signal_band import SignalBand as SignalBand, signal_band as signal_band
from .near_surface.field_statics import (
    datum_statics as datum_statics,
    refraction_statics as refraction_statics,
)
from .near_surface.first_breaks import first_breaks as first_breaks
from .near_surface.gains import surface_consistent_gain as surface_consistent_gain
from .near_surface.residual_statics import residual_statics as residual_statics
from .noise.emd import emd_balance as emd_balance
from .noise.ground_roll._shots import Shot as Shot, checked_offsets as checked_offsets
from .noise.ground_roll.attenuate import (
    attenuate_ground_roll as attenuate_ground_roll,
    completed_cone as completed_cone,
)
from .noise.ground_roll.cone import (
    GroundRollCone as GroundRollCone,
    ground_roll_cone as ground_roll_cone,
)
from .noise.patches.denoise import denoise as denoise
from .noise.patches.interpolate import interpolate as interpolate
from .noise.radon._panels import fit_panels as fit_panels
from .noise.radon.demultiple import demultiple as demultiple
from .noise.slices.cmp_noise import denoise_cmp as denoise_cmp
from .noise.slices.high_amplitudes import separate_high_amplitudes as separate_high_amplitudes
from .prepare.bad_traces import bad_traces as bad_traces
from .prepare.correlate import correlate as correlate
from .prepare.filters.agc import agc as agc
from .prepare.filters.bandpass import bandpass as bandpass
from .prepare.filters.gain import choose_power as choose_power, gain as gain
from .prepare.filters.mute import mute as mute
from .prepare.filters.retime import resample as resample, shift as shift
from .prepare.geometry._overview import geometry_overview as geometry_overview
from .prepare.geometry._step import GeometryStep as GeometryStep
from .prepare.geometry.assign import geometry as geometry
from .prepare.headers import set_header as set_header
from .resolution.decomposition import spectral_decomposition as spectral_decomposition
from .resolution.decon._terms import SurfaceTerms as SurfaceTerms, Term as Term
from .resolution.decon.predictive import predictive_decon as predictive_decon
from .resolution.decon.single_trace import (
    gabor_decon as gabor_decon,
    stationary_decon as stationary_decon,
)
from .resolution.decon.surface import (
    surface_consistent_decon as surface_consistent_decon,
    surface_terms as surface_terms,
)
from .resolution.filters import spectral_balance as spectral_balance
from .resolution.gabor import log_fourier as log_fourier, log_stft as log_stft
from .resolution.inverse_q import inverse_q as inverse_q
from .resolution.sharpen import sharpen as sharpen
from .resolution.slices import whiten as whiten
from .velocity._picking import Scanner as Scanner
from .velocity.analysis import (
    pick_velocity as pick_velocity,
    velocity_spectrum as velocity_spectrum,
)
from .velocity.nmo import nmo as nmo
from .velocity.stack import stack as stack
