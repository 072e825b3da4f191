"""Marine gathers from the acoustic wave equation, solved exactly for flat layers."""

import numpy as np

import borga

DT, SAMPLES = 0.004, 751
OFFSETS = np.linspace(150, 2600, 50)


def sea(seed, floor=0.6):
    """After NMO: a gather with surface multiples, and one without. `floor` is in seconds."""
    rng = np.random.default_rng(seed)
    thicknesses = np.append(750 * floor, rng.uniform(40, 130, 29))
    speeds = np.append(1500, 1650 + 0.55 * np.cumsum(thicknesses[1:]) + rng.normal(0, 70, 29))
    speeds = np.append(speeds, speeds[-1] + 200)
    densities = np.append(1, 0.31 * speeds[1:] ** 0.25)

    # Complex frequencies damp what would wrap round, and the gain at the end undoes that.
    omegas = 2 * np.pi * np.fft.rfftfreq(1024, DT)[:280] - 1j
    wavenumbers = 2 * np.pi * np.arange(700)[:, np.newaxis] / 16000
    vertical = [-1j * np.sqrt(wavenumbers**2 - (omegas / speed) ** 2) for speed in speeds]
    response = 0
    for layer in reversed(range(30)):
        above, below = (
            densities[layer + 1] * vertical[layer],
            densities[layer] * vertical[layer + 1],
        )
        step = (above - below) / (above + below)
        response = (step + response) / (1 + step * response)
        response *= np.exp(-2j * vertical[layer] * thicknesses[layer])

    relative = omegas / (2 * np.pi * 22)
    source = relative**2 * np.exp(-(relative**2)) / np.sqrt(1j * omegas)
    waves = np.cos(np.outer(OFFSETS, wavenumbers)) * np.where(wavenumbers.T, 1, 0.5)
    times = np.cumsum(2 * thicknesses / speeds[:-1])
    picks = np.column_stack([times, np.sqrt(np.cumsum(2 * thicknesses * speeds[:-1]) / times)])
    gain = np.exp(DT * np.arange(SAMPLES))
    return tuple(
        borga.nmo(
            np.fft.irfft(waves @ (each * source), 1024)[:, :SAMPLES] * gain,
            DT,
            OFFSETS,
            velocity=picks,
        )
        for each in (response / (1 + response), response)
    )
