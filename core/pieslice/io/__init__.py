"""Files: SEG-Y, SU, SEG-2, picks, recipes and steering cubes. Private."""
