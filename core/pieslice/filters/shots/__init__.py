"""What a shot's traces tell of its source and its cone of noise. Start at `glance.py`."""
