"""What the mouse does in a pane. Tools edit the document, and say what to draw."""
