"""What the window shows, worked out with no Qt. Private."""
