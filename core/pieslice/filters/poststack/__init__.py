"""Filters for sections and cubes. Private."""
