"""SEG-Y and SU files. Nothing here knows of a method."""
