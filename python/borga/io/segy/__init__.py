"""SEG-Y and SU: their layouts, headers and samples."""
