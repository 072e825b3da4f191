import numpy as np
import pytest

from borga import _core
from borga._core import CELL_BINS, LEADING_HOPS
from borga.methods.noise.ground_roll._cells import Grid, phase_shifted
from borga.methods.noise.ground_roll._windows import blend, lateral_median
from tests.measures import relative_error, snr

GRID = Grid(dt=0.004, t0=0, samples=400, hop=25, threads=0)


def test_cells_are_the_low_bins_of_a_short_time_spectrum(isa, dtype, rng):
    trace = rng.standard_normal(GRID.samples)
    frames = np.lib.stride_tricks.sliding_window_view(trace, 75)[::25]
    expected = np.fft.rfft(frames * np.hanning(76)[:-1])[:, :CELL_BINS] / 75
    cells = GRID.analyse(trace[np.newaxis].astype(dtype))[0, LEADING_HOPS:]
    assert relative_error(cells[: len(expected)], expected) < 50 * np.finfo(dtype).eps


def test_a_low_tone_comes_back_from_its_cells_up_to_both_ends(isa, dtype):
    tone = np.cos(0.3 * np.arange(GRID.samples, dtype=dtype))[np.newaxis]
    assert snr(GRID.synthesise(GRID.analyse(tone)), tone) > 60


def surface_waves(data, distances, fastest, slowest, columns, variance):
    """One frequency of unit power. Returns the fit, and each trace's error when it is left out."""
    step = 1 / (2 * max(np.ptp(distances), 1 / (slowest * columns)))
    wavenumbers = fastest + step * np.arange(-1, int((slowest - fastest) / step + 4) - 1)
    waves = np.exp(-2j * np.pi * np.outer(distances, wavenumbers))

    def model(powers):
        noise = variance + 3e-3 + 1e-4 * powers.sum()
        return (waves * powers) @ waves.conj().T + noise * np.eye(len(data)), noise

    taper = np.hanning(len(data) + 2)[1:-1]
    powers = np.abs(waves.conj().T @ (data * taper / taper.sum())) ** 2 / 2
    filters = np.linalg.solve(model(powers)[0], waves).conj().T
    powers *= np.abs(filters @ data) ** 2 / np.einsum("qi,iq->q", filters, waves).real
    covariance, noise = model(powers)
    inverse = np.linalg.inv(covariance)
    return data - noise * inverse @ data, inverse @ data / inverse.diagonal()


@pytest.mark.parametrize("traces", [5, 8, 18])
def test_the_surface_wave_fit_matches_numpy(isa, dtype, rng, traces):
    distances = np.sort(rng.uniform(50, 300, traces))
    spectra = (
        rng.standard_normal((traces, 32)).astype(dtype).view(np.result_type(dtype, np.complex64))
    )
    ones = np.ones(spectra.shape, dtype)
    results = np.empty((2, *spectra.shape), spectra.dtype)
    members = np.arange(traces)[np.newaxis]
    _core.fit_surface_waves(spectra, ones, ones / 10, 1e-3, 2e-3, *results, members, distances, 0)
    for column in (1, 7, 15):
        edges = 1e-3 * column, 2e-3 * column
        expected = surface_waves(spectra[:, column], distances, *edges, 16 / column, 0.1)
        assert relative_error(results[..., column], np.array(expected)) < 1e4 * np.finfo(dtype).eps


def test_the_reflection_fit_finds_a_burst_on_a_dipping_wave(isa, dtype, rng):
    positions, frames = np.sort(rng.uniform(0, 200, 18)), 5
    slope = np.exp(-2j * np.pi * 4e-4 * np.outer(positions, np.tile(np.arange(CELL_BINS), frames)))
    wave = slope * np.exp(2j * np.pi * rng.random(frames * CELL_BINS))
    burst = np.zeros_like(wave)
    burst[7] = 30 * (np.arange(frames * CELL_BINS) % CELL_BINS < 8)
    cells = (wave + burst).astype(np.result_type(dtype, np.complex64))
    noise, predictions = np.empty((2, *cells.shape), cells.dtype)
    levels, members = np.ones((1, frames * CELL_BINS), dtype), np.arange(18)[np.newaxis]
    given = cells, np.abs(cells) ** 2, levels, np.array([0]), np.array([1e-3]), 2
    _core.fit_reflections(*given, noise, predictions, members, positions, 0)
    _core.fit_reflections(*given, alone := np.empty_like(noise), noise[:0], members, positions, 0)
    assert relative_error(alone, noise) < 1e3 * np.finfo(dtype).eps
    assert snr(cells - noise, wave) > 30
    assert snr(predictions, wave) > 20


def test_turning_advances_each_bin_in_proportion(isa, dtype, rng):
    cells = (
        rng.normal(size=(3, 5, 2 * CELL_BINS))
        .astype(dtype)
        .view(np.result_type(dtype, np.complex64))
    )
    turns = rng.uniform(-200, 200, (3, 5))
    expected = cells * np.exp(2j * np.pi * turns[..., np.newaxis] * np.arange(CELL_BINS))
    assert relative_error(phase_shifted(cells, turns, 0), expected) < 1e4 * np.finfo(dtype).eps


def test_blending_is_a_tapered_mean_of_the_windows_that_have_results(isa, dtype, rng):
    members = np.array([np.arange(6), np.arange(2, 8), np.arange(0, 11, 2), np.arange(5, 11)])
    starts, frames = np.array([1, 0, 4, 2]), np.arange(4)[:, np.newaxis]
    parts = rng.normal(size=(*members.shape, len(frames), 2 * CELL_BINS)).astype(dtype)
    parts = parts.view(np.result_type(dtype, np.complex64))
    total, cover = np.zeros((2, 11, len(frames), CELL_BINS), complex)
    for rows, part, start in zip(members, parts, starts, strict=True):
        weights = np.hanning(8)[1:-1, np.newaxis, np.newaxis] * (frames >= start)
        total[rows] += weights * part
        cover[rows] += weights
        part[:, :start] = np.nan
    expected = total / np.where(cover == 0, 1, cover)
    assert relative_error(blend(parts, members, 0, starts), expected) < 10 * np.finfo(dtype).eps


@pytest.mark.parametrize("traces", [1, 2, 3, 5, 30])
@pytest.mark.parametrize("reach", [1, 4])
def test_the_lateral_median_mirrors_the_end_traces(isa, dtype, rng, traces, reach):
    values = rng.normal(size=(traces, 37)).astype(dtype)
    mirrored = np.pad(values, ((reach, reach), (0, 0)), mode="reflect")
    expected = [np.median(mirrored[row : row + 2 * reach + 1], axis=0) for row in range(traces)]
    assert np.array_equal(lateral_median(values, reach), expected)


@pytest.mark.parametrize("levels", [3, 10_000], ids=["ties", "distinct"])
@pytest.mark.parametrize("traces", [1, 25])
def test_clean_spectra_are_trimmed_means_over_the_stronger_cells(isa, dtype, rng, levels, traces):
    blocks = np.array([np.arange(5), np.arange(3, 8)])
    strength = rng.integers(1, levels, (traces, 8)).astype(dtype)
    powers = rng.integers(1, levels, (traces, 8, CELL_BINS)).astype(dtype)
    logs = np.empty((len(blocks), CELL_BINS))
    _core.clean_spectra(powers.reshape(traces, -1), strength, blocks, 0, 0.1, 0.4, logs, 0)
    for frames, result in zip(blocks, logs, strict=True):
        guide = strength[:, frames]
        strong = guide >= np.median(guide)
        ratios = np.sort(powers[:, frames][strong] / guide[strong][:, np.newaxis], axis=0)
        kept = ratios[int(0.1 * len(ratios)) : int(0.4 * len(ratios)) + 1]
        assert result == pytest.approx(np.log(kept).mean(axis=0), abs=1e-5)
