"""A screen of our own, for what must be seen on a real X server."""

import os
import subprocess
from contextlib import contextmanager
from unittest.mock import patch


@contextmanager
def virtual_screen():
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "1366x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with patch.dict(os.environ, DISPLAY=":" + server.stdout.readline().strip()):
                yield
        finally:
            server.terminate()
