"""Demultiplexed SEG-D records of revisions 0 to 3, read in place."""

from borga.io.segd._recognition import is_segd, starts_segd

__all__ = ["is_segd", "starts_segd"]
