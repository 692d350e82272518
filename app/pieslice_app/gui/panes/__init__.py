"""The pictures of the data."""
