"""Gathers, cubes, their placement, settings, work and errors. Private."""
