"""The `borga` command."""

from borga.cli._main import main

__all__ = ["main"]
