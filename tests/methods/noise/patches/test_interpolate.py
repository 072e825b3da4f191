import numpy as np
import pytest
import xarray
from hypothesis import given, settings, strategies as st

import borga
from borga import _core, _extents
from borga.engine import _tiles
from borga.methods.noise.patches import _new_traces
from borga.synthetic import ricker
from tests.measures import relative_error, snr
from tests.methods.noise.patches.test_denoise import DT, TIMES, cube, section


def linear(data, live):
    places = np.arange(len(data))
    return np.array([np.interp(places, places[live], each[live]) for each in data.T]).T


def in_numpy(data, spacing, length):
    """The kernel, for a line, with dense matrices."""
    size, hop = 2 * spacing, length // 2
    taper = np.outer(
        *(np.sin(np.pi * (np.arange(n) + h) / n) for n, h in [(size, 0.5), (length, 0)])
    )
    padded = np.pad(data, ((spacing, size), (hop, length)))
    output, signed = np.zeros_like(padded), np.fft.fftfreq(size, 1 / size)
    fourier, flat = np.fft.ifft(np.eye(size)), 1 / (1 + signed**2)

    def along_dips(power, old, new):
        return np.interp(signed * (old + 0.5) / (new + 0.5), signed, power, period=size)

    def solve(values, dead, power):
        weighted = fourier / np.sqrt(power / power.mean() + 1.5e-3)[:, np.newaxis]
        values[dead] = np.linalg.lstsq(weighted[:, dead], -weighted[:, ~dead] @ values[~dead])[0]
        return np.abs(fourier @ values) ** 2

    for first in range(0, len(data) + spacing, spacing):
        dead = ~padded[first : first + size].any(axis=1)
        for start in range(0, data.shape[1] + hop - 1, hop) if not dead.all() else ():
            place = np.s_[first : first + size, start : start + length]
            spectra, lower, powers = np.fft.rfft(padded[place] * taper).T, 0 * flat, []
            for bin_, values in enumerate(spectra):
                lower = along_dips(lower, bin_ - 1, bin_)
                powers.append(solve(values, dead, lower + 1.5 * flat / flat.mean()))
                lower = 0.85 * lower + powers[-1] / powers[-1].mean()
            for round_ in range(3):
                for bin_, values in enumerate(spectra):
                    beside = {bin_ - 1, bin_ + 1} & set(range(len(spectra)))
                    power = powers[bin_] + 0.7 * sum(along_dips(powers[b], b, bin_) for b in beside)
                    power = solve(values, dead, power)
                    powers[bin_] = power if round_ < 2 else powers[bin_]
            output[place] += np.fft.irfft(spectra.T) * taper
    return output[spacing : spacing + len(data), hop : hop + data.shape[1]]


def test_the_kernel_matches_numpy(isa, dtype, rng):
    data, dead = section(24)[:, 100:164] + 0.1 * rng.normal(size=(24, 64)), [0, 5, 6, 17]
    data[dead] = 0
    output, ends = np.zeros(data.shape, dtype), np.full(24, 64)
    frame, peaks = _core.PatchFrame(1, 24, 64, 6, 32), _extents.scan(data).peaks
    _core.fill_patches(data.astype(dtype), output, 0 * ends, ends, peaks, frame, 0)
    assert relative_error(output[dead], in_numpy(data, 6, 32)[dead]) < 2e4 * np.finfo(dtype).eps


def test_gaps_are_filled_far_better_than_by_straight_lines(rng):
    clean, live = section(), rng.random(120) > 0.4
    live[[0, 30, 31, 32, 33, 34]] = False
    filled = borga.interpolate(clean * live[:, np.newaxis], DT)
    assert np.array_equal(filled[live], clean[live])
    assert snr(filled, clean) > snr(linear(clean, live), clean) + 5


def test_halving_follows_dips_that_are_aliased():
    x = np.arange(95)[:, np.newaxis]
    clean = ricker(TIMES - 0.2 - 0.006 * x, 30) + ricker(TIMES - 1.3 + 0.005 * x, 30)
    assert snr(linear(clean, x[:, 0] % 2 == 0), clean) < 7
    assert snr(borga.interpolate(clean[::2], DT, halve=True), clean) > 22


def test_a_cube_loses_lines_and_scattered_traces(rng):
    clean, live = cube(), rng.random((24, 30)) > 0.3
    live[7], live[:, 12:14] = False, False
    assert snr(borga.interpolate(clean * live[..., np.newaxis], DT), clean) > 15
    assert snr(borga.interpolate(clean[::2, ::2], DT, halve=True), clean[:-1, :-1]) > 13


def test_a_new_trace_is_muted_as_its_neighbours_are():
    data = section(40) * (np.arange(400) >= 50 + 2 * np.arange(40)[:, np.newaxis])
    data[20:23] = 0
    assert _extents.scan(borga.interpolate(data, DT)).begins[20:23].tolist() == [90, 92, 94]


def test_a_wide_gap_stays_dead_and_is_reported():
    data = section()
    data[40:57], data[70:86], data[115:] = 0, 0, 0
    with pytest.warns(UserWarning, match="22 traces stay dead"):
        filled = borga.interpolate(data, DT)
    with pytest.warns(UserWarning, match=r"passed over 22 of 120 traces \(first at trace 40\)"):
        assert np.array_equal(borga.interpolate(borga.Traces(data, DT)).data, filled)
    assert np.flatnonzero(~filled.any(axis=1)).tolist() == [*range(40, 57), *range(115, 120)]


def test_too_few_traces_are_passed_over():
    data = section(5) * np.array([[1], [1], [0], [1], [1]])
    with pytest.warns(UserWarning, match="it takes 8 traces"):
        assert np.array_equal(borga.interpolate(data, DT), data)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=25)
@given(st.integers(1, 5), st.integers(1, 40), st.integers(1, 150), st.floats(0, 0.9))
def test_new_traces_of_noise_are_no_louder_than_the_rest(lines, traces, samples, dead):
    rng = np.random.default_rng(samples)
    live = rng.random((lines, traces)) > dead
    data = rng.standard_normal((lines, traces, samples), np.float32) * live[..., np.newaxis]
    filled = borga.interpolate(data, DT)
    assert np.array_equal(filled[live], data[live])
    assert np.abs(filled).max() <= 2 * np.abs(data).max()


def survey(shape):
    lines, places = np.indices(shape).reshape(2, -1)
    words = {"iline": 10 + 2 * lines, "xline": 1 + places, "cdp": 1 + lines * shape[1] + places}
    words |= {"cdpx": 1000 + 12.5 * places + 5 * lines, "cdpy": 500 + 25.0 * lines}
    return borga.Traces(cube(shape)[..., 60:108].reshape(-1, 48), DT, headers=words)


def through_a_file(steps, traces, folder, **settings):
    borga.write(folder / "in.sgy", traces)
    borga.run(steps, folder / "in.sgy", folder / "out.sgy", **settings)
    output, in_memory = borga.read(folder / "out.sgy"), borga.apply(steps, traces)
    assert np.array_equal(output.data, in_memory.data)
    for word in ("cdp", "iline", "xline", "tracf", "cdpx", "offset", "trid", "tracl"):
        assert np.array_equal(output.headers[word], in_memory.headers[word]), word
    return output


@pytest.mark.parametrize("order", ["iline", "xline", "backwards", "shuffled"])
def test_a_run_fills_the_holes_of_a_cube_with_true_headers(rng, tmp_path, monkeypatch, order):
    monkeypatch.setattr(_tiles, "CUBE_TILE", 1)
    monkeypatch.setattr(_new_traces, "_BINS_AT_ONCE", 1)
    whole, present = survey((60, 52)), np.ones((60, 52), bool)
    present[1:-1, 1:-1] = rng.random((58, 50)) > 0.1
    present[24, 1:-1], present[1:-1, 30] = False, False
    rows = np.arange(60 * 52).reshape(60, 52)
    rows = {"xline": rows.T, "backwards": rows[::-1, ::-1]}.get(order, rows).ravel()
    kept = rows[present.ravel()[rows]]
    kept = rng.permutation(kept) if order == "shuffled" else kept
    output = through_a_file([{"method": "interpolate", "window": 0.128}], whole[kept], tmp_path)
    for word in ("iline", "xline", "cdp", "cdpx", "cdpy", "trid"):
        assert np.array_equal(output.headers[word], whole.headers[word][rows]), word
    expected = borga.interpolate(whole[kept].to_cube(), DT, window=0.128)
    assert np.array_equal(output.to_cube(), expected)


def test_the_outline_of_a_survey_is_kept_and_a_wide_hole_is_reported(tmp_path):
    whole, present = survey((24, 30)), np.add(*np.indices((24, 30))) > 6
    present[10:17, 12:19] = False
    with pytest.warns(UserWarning, match="gives no trace to 49 empty bins"):
        output = through_a_file([{"method": "interpolate"}], whole[present.ravel()], tmp_path)
    assert len(output) == present.sum()


def test_traces_marked_as_dead_and_bins_missing_from_a_line_are_filled(tmp_path, monkeypatch):
    monkeypatch.setattr(_tiles, "LINE_TILE", 1)
    line = borga.Traces(section(400)[:, :100], DT, headers={"cdp": 500 - np.arange(400)})
    line.headers["trid"][[7, 144]], present = 2, ~np.isin(np.arange(400), [50, 51, 143])
    output = through_a_file([{"method": "interpolate"}], line[present], tmp_path)
    assert np.array_equal(output.headers["cdp"], line.headers["cdp"])
    assert (output.headers["trid"] == 1).all()
    line.data[[7, 50, 51, 143, 144]] = 0
    assert np.array_equal(output.data, borga.interpolate(line.data, DT))


def test_shots_are_halved_one_by_one(tmp_path):
    channels = np.tile(np.arange(30), 2)
    words = {"fldr": np.repeat([3, 4], 30), "tracf": 1 + channels, "offset": 100 + 50 * channels}
    shots = borga.Traces(section(60), DT, headers=words)
    steps = [{"method": "interpolate", "halve": True, "window": 0.2}]
    first, second = through_a_file(steps, shots, tmp_path, qc=tmp_path / "qc.png").gathers("fldr")
    assert np.array_equal(second.headers["tracf"], 1 + np.arange(59))
    assert np.array_equal(second.offsets, 100 + 25 * np.arange(59))
    assert np.array_equal(
        first.data, borga.interpolate(shots.data[:30], DT, halve=True, window=0.2)
    )


def test_a_halved_cube_is_renumbered_only_where_it_must_be(tmp_path):
    output = through_a_file([{"method": "interpolate", "halve": True}], survey((9, 11)), tmp_path)
    assert [each.tolist() for each in output.cube_axes] == [[*range(10, 27)], [*range(1, 22)]]
    assert output.headers.scaled("cdpy")[21] == 512.5


def test_a_labelled_array_is_halved_with_its_coordinates():
    data = xarray.DataArray(section(30), {"x": 10.0 * np.arange(30), "time": TIMES})
    step = {"method": "interpolate", "halve": True}
    for finer in (borga.interpolate(data, halve=True), borga.apply([step], data)):
        assert np.array_equal(finer["x"], 5 * np.arange(59))
        assert np.array_equal(finer.values, borga.interpolate(data.values, DT, halve=True))


@pytest.mark.filterwarnings("ignore:.* stay dead")
@pytest.mark.parametrize(
    ("name", "part", "least"),
    [("marine_shots", np.s_[120:240], 6), ("stack_penobscot", np.s_[:, 700:1200], 3)],
)
def test_field_data_beat_linear_interpolation(public_data, rng, name, part, least):
    data = borga.read(public_data / "field" / f"{name}.sgy").data[part]
    live = rng.random(len(data)) > 0.4
    filled = borga.interpolate(data * live[:, np.newaxis], DT)
    assert snr(filled, data) > snr(linear(data, live), data) + least


def test_halving_a_labelled_array_puts_no_trace_between_two_shots(rng):
    xarray = pytest.importorskip("xarray")
    coordinates = {"time": 0.004 * np.arange(100), "fldr": ("trace", np.repeat([3, 4], 12))}
    shots = xarray.DataArray(rng.normal(size=(24, 100)), coordinates, ("trace", "time"))
    assert borga.interpolate(shots, halve=True).fldr.values.tolist() == [3] * 23 + [4] * 23
