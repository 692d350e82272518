"""The ground-roll filter. Start at `filter.py`."""
