"""From a request to the arrays that the panes show. Nothing here imports Qt."""
