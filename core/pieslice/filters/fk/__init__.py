"""The 2-D F-K filter. Start reading at ``filter.py``. Private."""
