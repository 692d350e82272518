"""The Pieslice window and command line. Nothing here is a public Python interface."""
