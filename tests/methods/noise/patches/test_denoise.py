import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import borga
from borga import _core, _extents
from borga.engine import _tiles
from borga.synthetic import ricker
from tests.measures import level, relative_error, snr

DT = 0.004
TIMES = np.arange(400) * DT


def section(traces=120, throw=0.024):
    """Folded layers with a fault and AVO, a steep event and a diffraction."""
    rng, x = np.random.default_rng(0), np.arange(traces)[:, np.newaxis]
    shape = 0.03 * np.sin(x / 25) + throw * (x >= 70)
    layers = sum(
        rng.normal() * (1 - x / 300) * ricker(TIMES - time - shape, 25)
        for time in rng.uniform(0.1, 1.5, 25)
    )
    steep = ricker(TIMES - 0.2 - 0.008 * x, 25) + ricker(
        TIMES - np.hypot(0.9, 0.012 * (x - 50)), 25
    )
    return ((layers + steep) / layers.std()).astype(np.float32)


def cube(shape=(24, 30)):
    rng = np.random.default_rng(0)
    y, x = np.indices(shape)[..., np.newaxis]
    folds = 0.03 * np.sin(x / 9) * np.cos(y / 11) + 0.02 * (x + y / 3 > 20)
    layers = sum(
        rng.normal() * ricker(TIMES[:200] - time - folds, 30) for time in rng.uniform(0.1, 0.7, 16)
    )
    return (layers / layers.std()).astype(np.float32)


def coloured(rng, shape, band=(5, 60)):
    noise = borga.bandpass(rng.standard_normal(shape, np.float32), DT, band=band)
    return noise / noise.std()


def in_patches(data, spacing, length, change):
    """Cuts a line into patches, applies change(spectra, live), and puts it together again."""
    hop, width = length // 2, 2 * spacing
    taper = np.outer(
        np.sin(np.pi * (np.arange(width) + 0.5) / width), np.sin(np.pi * np.arange(length) / length)
    )
    padded = np.pad(data, ((spacing, width), (hop, length)))
    output = np.zeros_like(padded)
    for first in range(0, len(data) + spacing, spacing):
        for start in range(0, data.shape[1] + hop, hop):
            place = np.s_[first : first + width, start : start + length]
            live = np.abs(np.arange(width) + first - spacing - (len(data) - 1) / 2) < len(data) / 2
            spectra = np.fft.rfft(padded[place] * taper[spacing] / taper[spacing].max())
            across = taper.max(axis=1, keepdims=True)
            output[place] += np.fft.irfft(change(spectra, across, live)) * taper
    return output[spacing : spacing + len(data), hop : hop + data.shape[1]]


@pytest.mark.parametrize("shape", [(1, 37), (5, 9)])
@pytest.mark.parametrize("spacing", [2, 6, 16])
def test_patches_add_up_to_the_data_when_nothing_is_noise(isa, dtype, rng, shape, spacing):
    data = rng.normal(size=(*shape, 131)).astype(dtype)
    data[0, 3], data[0, 5, :40] = 0, 0
    frame, extents = _core.PatchFrame(*data.shape, spacing, 48), _extents.scan(data)
    pilot, output = np.zeros((2, *data.shape), dtype)
    _core.threshold_patches(data, pilot, *extents, frame, 1e-12, 0.5, 0)
    _core.wiener_patches(data, output, *extents, frame, 1, 2, data, 0)
    assert relative_error(pilot, data / 2) < 50 * np.finfo(dtype).eps
    assert relative_error(output, 2 * data) < 50 * np.finfo(dtype).eps


def test_the_wiener_filter_matches_numpy(isa, dtype, rng):
    """With a pilot that is the data less steady noise, the gains are known beforehand."""
    clean = section(48, throw=0).astype(dtype)
    data = clean + rng.normal(size=clean.shape).astype(dtype)
    output = np.zeros_like(data)
    _core.wiener_patches(
        data, output, *_extents.scan(data), _core.PatchFrame(1, *data.shape, 8, 32), 1, 1, clean, 0
    )
    pilots = []
    in_patches(clean, 8, 32, lambda spectra, *_: pilots.append(spectra) or spectra)

    def wiener(spectra, taper, live):
        power, noise = (
            np.abs(np.fft.fft(pilots.pop(0) * taper, axis=0)) ** 2,
            16 * np.sum(taper[live] ** 2),
        )
        return np.fft.ifft(
            np.fft.fft(spectra * taper, axis=0) * power / (power + noise + 1e-30), axis=0
        )

    assert relative_error(output, in_patches(data, 8, 32, wiener)) < 0.04


def test_fx_deconvolution_matches_numpy(isa, dtype, rng):
    def predict(spectra, taper, live):
        result, count = np.zeros_like(spectra), len(spectra)
        sides = [np.convolve(live[::way], [0, 1, 1, 1])[:count][::way] ** 2 for way in (1, -1)]
        for column, values in enumerate(spectra.T):
            tapered = values * taper[:, 0]
            lags = np.correlate(tapered, tapered, "full")
            matrix = lags[count - 1 + np.subtract.outer(range(3), range(3))]
            matrix += (0.01 * lags[count - 1].real + 1e-20) * np.eye(3)
            taps = np.append(0, np.linalg.solve(matrix, lags[count : count + 3]))
            before = np.convolve(values, taps)[:count]
            after = np.convolve(values[::-1], taps.conj())[:count][::-1]
            mean = (before * sides[0] + after * sides[1]) / np.maximum(sum(sides), 1)
            result[:, column] = np.where(sum(sides) > 0, mean, values)
        return result * taper

    data = rng.normal(size=(21, 70)).astype(dtype)
    output, frame = np.zeros_like(data), _core.PatchFrame(1, *data.shape, 6, 32)
    _core.predict_patches(data, output, *_extents.scan(data), frame, 1, 3, 0)
    assert relative_error(output, in_patches(data, 6, 32, predict)) < 1e3 * np.finfo(dtype).eps


@pytest.mark.parametrize(("size", "least"), [(0, 25), (0.3, 17), (1, 10)])
def test_faults_steep_dips_and_diffractions_are_kept(rng, size, least):
    clean = section()
    assert snr(borga.denoise(clean + size * coloured(rng, clean.shape), DT).signal, clean) > least


def test_noise_that_changes_with_time_and_place_is_followed(rng):
    clean = section()
    sizes = 1.5 * (TIMES > 0.8) * (np.arange(120) >= 60)[:, np.newaxis]
    signal, _ = borga.denoise(clean + sizes * coloured(rng, clean.shape), DT)
    assert snr(signal[:40], clean[:40]) > 22
    assert snr(signal[60:, 200:], clean[60:, 200:]) > 5


def test_erratic_traces_spikes_and_swell_go(rng):
    clean = section()
    data = clean + 0.3 * coloured(rng, clean.shape)
    data[[11, 47, 90]] += 5 * coloured(rng, (3, 400))
    data[30:32] += 8 * coloured(rng, (2, 400), (1, 5))
    data[rng.integers(0, 120, 12), rng.integers(0, 400, 12)] = 40
    assert snr(borga.denoise(data, DT).signal, clean) > snr(data, clean) + 11


@pytest.mark.parametrize("shape", [(100, 500), (20, 20, 200)])
def test_little_of_pure_noise_comes_back(rng, shape):
    noise = coloured(rng, shape)
    assert level(borga.denoise(noise, DT).signal, noise) < 10 * np.log10(0.03)


def test_a_cube_does_better_than_its_lines(rng):
    clean = cube()
    data = clean + rng.standard_normal(clean.shape, np.float32)
    by_line = np.stack([borga.denoise(line, DT).signal for line in data])
    assert snr(borga.denoise(data, DT).signal, clean) > max(13, snr(by_line, clean) + 2)


@pytest.mark.parametrize("method", ["wiener", "fx", "fx-emd"])
def test_nothing_spreads_to_a_weak_channel_or_ahead_of_the_first_arrivals(rng, method):
    data = section() * (np.arange(400) > 100 + 10 * (np.arange(120) % 3)[:, np.newaxis])
    data[50] = 0
    data += 1e-3 * coloured(rng, data.shape)
    signal, _ = borga.denoise(data, DT, method=method)
    assert level(signal[50], data[50]) < 3
    assert level(signal[:, :90], data[:, :90]) < 3


def test_more_strength_takes_more(rng):
    data = section() + coloured(rng, (120, 400))
    taken = [level(borga.denoise(data, DT, strength=each).noise, data) for each in (0.3, 1, 3)]
    assert (np.diff(taken) > 0.2).all()


@pytest.mark.parametrize(("method", "least"), [("fx", 7), ("fx-emd", 3)])
def test_the_named_variants_raise_flat_events_out_of_noise(rng, method, least):
    clean = np.tile(section()[0], (60, 1))
    data = clean + clean.std() * coloured(rng, clean.shape)
    data[20] = clean[20] = 0
    signal, _ = borga.denoise(data, DT, method=method)
    assert snr(signal, clean) > least
    assert not signal[20].any()


def test_too_few_traces_are_passed_over(rng):
    data = rng.normal(size=(5, 200))
    with pytest.warns(UserWarning, match="it takes 8 traces"):
        assert np.array_equal(borga.denoise(data, DT).signal, data)


@pytest.mark.parametrize("method", ["wiener", "fx", "fx-emd"])
@pytest.mark.parametrize("shape", [(1000,), (110, 100)], ids=["line", "cube"])
def test_a_file_in_pieces_has_no_seams(rng, tmp_path, monkeypatch, method, shape):
    monkeypatch.setattr(_tiles, "LINE_TILE", 1)
    monkeypatch.setattr(_tiles, "CUBE_TILE", 1)
    data = ricker(TIMES[:48] - 0.1, 25).astype(np.float32) + 0.3 * coloured(rng, (*shape, 48))
    places = (
        dict(zip(("iline", "xline"), 1 + np.indices(shape).reshape(2, -1), strict=True))
        if shape[1:]
        else {}
    )
    borga.write(tmp_path / "in.sgy", borga.Traces(data.reshape(-1, 48), DT, headers=places))
    step = {"method": "denoise", "variant": method}
    borga.run([step], tmp_path / "in.sgy", tmp_path / "out.sgy")
    whole = borga.denoise(data, DT, method=method).signal
    assert np.array_equal(borga.read(tmp_path / "out.sgy").data.reshape(data.shape), whole)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=25)
@given(st.integers(1, 5), st.integers(1, 40), st.integers(1, 150), st.floats(0, 0.9))
def test_no_shape_or_gaps_make_the_output_louder(lines, traces, samples, dead):
    rng = np.random.default_rng(samples)
    sizes = np.exp(4 * rng.normal(size=(lines, traces, 1))) * (
        rng.random((lines, traces, 1)) > dead
    )
    data = (sizes * rng.normal(size=(lines, traces, samples))).astype(np.float32)
    assert np.linalg.norm(borga.denoise(data, DT).signal) <= 1.05 * np.linalg.norm(data)


@pytest.mark.parametrize(("name", "least"), [("marmousi_shot", 20.5), ("four_lines", 13)])
def test_published_pairs(public_data, name, least):
    pair = np.load(public_data / "pairs" / f"{name}.npz")
    assert snr(borga.denoise(pair["data"], DT).signal, pair["truth"]) > least
