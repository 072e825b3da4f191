"""The four figures of Oppert and Brown, and how well each family of curves focuses."""

from typing import Any

import numpy as np
from _common import output_folder, save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import borga
from borga.synthetic.salt import SaltEvent

Panel = tuple[NDArray[Any], borga.Radon]
FOLDER = output_folder()
SALT = borga.synthetic.salt_gather(samples=1151)
EVENTS = {"primary": SALT.primary, "converted wave": SALT.converted, "multiple": SALT.multiple}
FIRST = 750
T0, DATA = FIRST * SALT.dt, SALT.data[:, FIRST:]
VELOCITIES = 1800, 3400
CRITICAL_OFFSET = 2750


def transform(curves: Any) -> borga.Radon:
    return borga.Radon(SALT.offsets, SALT.dt, DATA.shape[1], curves, band=(0, 70), t0=T0)


def tuned(family: Any, event: SaltEvent) -> borga.Radon:
    return transform(family(*VELOCITIES, focus_time=event.time, heterogeneity=event.heterogeneity))


PARABOLIC = transform(borga.Parabolic(0.1, 1.0))
FOSTER_MOSHER = transform(borga.FosterMosher(0.5e-4, 4e-4, depth=3600))
STRETCHED = transform(borga.Stretched(*VELOCITIES))
FOURTH_ORDER = {name: tuned(borga.FourthOrder, event) for name, event in EVENTS.items()}
SHIFTED = {name: tuned(borga.ShiftedHyperbola, event) for name, event in EVENTS.items()}


def draw(name: str, panels: dict[str, Panel | None]) -> None:
    """None stands for the gather itself."""
    figure = Figure((3.2 * len(panels), 4), layout="constrained")
    for ax, (title, panel) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        if panel is None:
            borga.plot.gather(DATA, SALT.dt, t0=T0, offsets=SALT.offsets, clip=1, ax=ax)
        else:
            borga.plot.radon_panel(*panel, ax=ax)
            ax.set_ylim(4.0, 3.1)
        ax.set_title(title)
    save(figure, FOLDER / name)


def fitted(radon: borga.Radon, power: int = 0, between: tuple[int, int] | None = None) -> Panel:
    """The least-squares panel of the traces `between` two offsets, times offset to a power."""
    data = DATA * radon.offset_weights(power=power)[:, None].astype(DATA.dtype)
    return radon.solve(data, weights=radon.offset_weights(between=between)), radon


def figures() -> None:
    draw(
        "radon-parabolic.png",
        {
            "The salt gather": None,
            "Parabolic": fitted(PARABOLIC),
            "Weighted by offset": fitted(PARABOLIC, power=1),
            "Weighted by offset²": fitted(PARABOLIC, power=2),
        },
    )
    draw(
        "radon-foster-mosher.png",
        {
            "Foster–Mosher": fitted(FOSTER_MOSHER),
            "Weighted by offset²": fitted(FOSTER_MOSHER, power=2),
        },
    )
    tunings = {f"Fourth order: {name}": fitted(radon) for name, radon in FOURTH_ORDER.items()}
    draw("radon-fourth-order.png", tunings | {"Stretched": fitted(STRETCHED)})
    radon = FOURTH_ORDER["converted wave"]
    draw(
        "radon-near-far.png",
        {
            "Near offsets": fitted(radon, between=(0, CRITICAL_OFFSET)),
            "Far offsets": fitted(radon, between=(CRITICAL_OFFSET, 5000)),
        },
    )


def focus(radon: borga.Radon, event: SaltEvent) -> float:
    """The share of an event's energy that its best curve holds, were its amplitude even."""
    times = T0 + SALT.dt * np.arange(DATA.shape[1])
    data = borga.synthetic.ricker(times - event.arrivals[:, None], 20).astype(DATA.dtype)
    return float((radon.adjoint(data) ** 2).sum(axis=1).max() / len(data) / (data**2).sum())


def measure(family: str, transforms: dict[str, borga.Radon]) -> list[float]:
    shares = [focus(transforms[name], event) for name, event in EVENTS.items()]
    radon = transforms["converted wave"]
    fits = [
        20 * np.log10(np.linalg.norm(DATA) / np.linalg.norm(radon.forward(model) - DATA))
        for model in (radon.solve(DATA), radon.solve(DATA, method="sparse"))
    ]
    print(
        f"{family}: focus {', '.join(f'{share:.0%}' for share in shares)}; "
        f"modelled back at {fits[0]:.0f} dB by least squares, {fits[1]:.0f} dB sparse"
    )
    assert min(fits) > 18
    return shares


def locate_converted_wave(family: str, radon: borga.Radon) -> None:
    """It is the strongest of the slow events."""
    slow = radon.solve(DATA)[radon.axis < 2250]
    row, sample = np.unravel_index(np.abs(slow).argmax(), slow.shape)
    late = T0 + sample * SALT.dt - SALT.converted.time
    fast = radon.axis[row] / SALT.converted.velocity - 1
    print(
        f"{family}: the converted wave peaks {1000 * late:+.0f} ms and {fast:+.1%} from the truth"
    )
    assert abs(late) < 0.012
    assert abs(fast) < 0.02


figures()
print(f"Focus is given for the {', '.join(EVENTS)}")
parabolic = measure("Parabolic", dict.fromkeys(EVENTS, PARABOLIC))
measure("Foster–Mosher", dict.fromkeys(EVENTS, FOSTER_MOSHER))
measure("Stretched", dict.fromkeys(EVENTS, STRETCHED))
for title, by_event in (("Fourth order", FOURTH_ORDER), ("Shifted hyperbola", SHIFTED)):
    assert min(measure(title, by_event)) > max(parabolic)
    locate_converted_wave(title, by_event["converted wave"])
