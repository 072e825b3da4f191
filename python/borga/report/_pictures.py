"""The files that pictures and reports go to."""

from pathlib import Path
from typing import Any

from borga.io import require_writable, writing

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".webp")


def is_picture(path: Path) -> bool:
    """Tell whether `path` names one picture, rather than a folder of them."""
    return path.suffix.lower() in _PICTURE_SUFFIXES


def is_page(path: Path) -> bool:
    """Tell whether `path` names a report."""
    return path.suffix.lower() in (".html", ".htm")


def check_destination(path: Path) -> None:
    """Fail before the run, and not after it, if the pictures could not be saved."""
    names_a_file = is_picture(path) or is_page(path)
    if path.suffix and not (names_a_file or path.is_dir()):
        raise ValueError(
            f"qc={str(path)!r} must be a folder, or end in .html, .png, .pdf, .svg or .jpg"
        )
    require_writable(path / "qc.png" if path.is_dir() and not names_a_file else path)


def save(figure: Any, path: Path) -> None:
    """Save a figure under its name only when it is whole."""
    with writing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower() or "png")
