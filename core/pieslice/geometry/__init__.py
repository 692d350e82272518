"""Where the traces are: gathers, positions and cube grids. Private."""
