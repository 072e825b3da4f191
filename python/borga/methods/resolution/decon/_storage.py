"""`SurfaceTerms` in a `.npz` file: arrays of numbers, and JSON for the settings and the labels."""

import json
import zipfile
import zlib
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from borga import _core
from borga.io import writing
from borga.methods._passband import Passband
from borga.methods.resolution.decon._design import Design
from borga.methods.resolution.decon._terms import SharedModel, SurfaceTerms, Term
from borga.transforms import Windows

FORMAT, VERSION = "borga surface terms", 1

_CURVES = ("frequencies", "wavelet", "cycles", "q")
_TERMS = ("source", "receiver", "midpoint")
_DAMAGE = (ValueError, KeyError, TypeError, IndexError, ArithmeticError, EOFError, OSError)


def save(terms: SurfaceTerms, path: Path) -> None:
    """The file appears only when it is whole."""
    arrays = {name: getattr(terms, name) for name in (*_CURVES, "survey_q")}
    arrays |= terms._shared._asdict() | {"design": json.dumps(asdict(terms._design))}
    for name in _TERMS:
        term: Term = getattr(terms, name)
        arrays[name] = term._log_power
        arrays[f"{name}_labels"] = np.frombuffer(json.dumps([*term], default=_plain).encode(), "u1")
    with writing(path) as file:
        np.savez(file, format=FORMAT, version=VERSION, **arrays)


def _plain(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        return label.item()
    raise ValueError(f"the label {label!r} cannot be saved; use numbers, strings or tuples of them")


def load(path: Path) -> SurfaceTerms:
    """Whatever is wrong with the file is found now, and not when the terms are applied."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not a file of surface terms; SurfaceTerms.save writes one")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            ours, version = str(arrays.get("format")) == FORMAT, int(arrays.get("version", VERSION))
            if ours and version <= VERSION:
                return _checked(_terms(arrays))
        except (
            *_DAMAGE,
            zipfile.BadZipFile,
            zlib.error,
            NotImplementedError,
            RuntimeError,
        ) as error:
            raise ValueError(f"{path} is damaged ({error}); find the terms again") from None
    if not ours:
        raise ValueError(f"{path} is not a file of surface terms; SurfaceTerms.save writes one")
    raise ValueError(
        f"{path} holds terms of format version {version}, from a later borga, and this one reads "
        f"up to version {VERSION}; upgrade borga"
    )


def _terms(arrays: dict[str, Any]) -> SurfaceTerms:
    settings = json.loads(str(arrays["design"]))
    settings |= {
        "windows": Windows(*settings["windows"]),
        "passband": Passband(*settings["passband"]),
    }

    def term(name: str) -> Term:
        labels = [_hashable(each) for each in json.loads(arrays[f"{name}_labels"].tobytes())]
        return Term(
            labels, arrays[name], len(arrays["cycles" if name == "midpoint" else "frequencies"])
        )

    return SurfaceTerms(
        **{name: arrays[name].astype(np.float64) for name in _CURVES},
        **{name: term(name) for name in _TERMS},  # type: ignore[arg-type]
        survey_q=float(arrays["survey_q"]),
        _design=Design(**settings),
        _shared=SharedModel(arrays["by_frequency"], arrays["by_time"], float(arrays["start"])),
    )


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _checked(terms: SurfaceTerms) -> SurfaceTerms:
    columns = terms._design.for_kernel(np.zeros(1), 0).columns
    by_frequency, by_time, start = terms._shared
    shapes: list[tuple[Any, tuple[int, ...]]] = [
        (terms.frequencies, (columns,)),
        (terms.wavelet, (columns,)),
        (by_frequency, (_core.MODEL_PARTS, columns)),
        (by_time, (_core.MODEL_PARTS, max(by_time.shape[-1], 1))),
        (terms.source._log_power, (len(terms.source), columns + 1)),
        (terms.receiver._log_power, (len(terms.receiver), columns + 1)),
        (terms.midpoint._log_power, (len(terms.q), len(terms.cycles))),
        (np.full(len(terms.midpoint), start), terms.q.shape),
    ]
    if not all(array.shape == shape and np.isfinite(array).all() for array, shape in shapes):
        raise ValueError("its arrays do not fit one another")
    return terms
