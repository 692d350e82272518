"""The window. `document.py` is its state, and `live.py` keeps the panes true to that."""
