"""`python -m pieslice_app` is the `pieslice` command."""

import multiprocessing
import sys

from pieslice_app.cli import main

if __name__ == "__main__":
    multiprocessing.freeze_support()  # A local cluster's workers start through here in a bundle.
    sys.exit(main())
