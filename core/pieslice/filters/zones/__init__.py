"""What people pick: fans, polygons and regions, and how they change along a line. Private."""
