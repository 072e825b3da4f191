"""What the examples share. Run one as `python examples/NAME.py [FOLDER]`."""

import io
import os
import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


def output_folder() -> Path:
    """Where pictures go: the folder on the command line, or else the manual's."""
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def field_file(name: str, group: str = "field") -> Path | None:
    """One of the public files, if this computer has them."""
    if folder := os.environ.get("BORGA_TEST_DATA"):
        return Path(folder) / group / name
    print(f"Skipping {name}: set BORGA_TEST_DATA to the folder of public data")
    return None


def save(figure: Figure, path: Path, tinted: bool = False) -> None:
    """Write a PNG with a small palette, which is a third of the size.

    `tinted` keeps greys grey beside faint colours, at the cost of thin coloured lines.
    """
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=90)
    picture = Image.open(stream).convert("RGB")
    method = Image.Quantize.FASTOCTREE if tinted else Image.Quantize.MAXCOVERAGE
    picture.quantize(200, method).save(path, optimize=True)
