"""The window. `document.py` is its state, `preview/` what is computed from that."""
