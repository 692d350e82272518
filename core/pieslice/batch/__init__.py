"""Read, filter and write a whole survey, on threads or on a cluster. Private."""
