"""Our own formats: picks, recipes and steering cubes. Private."""
