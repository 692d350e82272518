"""Redraw the manual's pictures from the built-in examples: python3 packaging/run.py pictures."""

import os
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))  # The screenshots use the tests' driver.

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(PIESLICE_HOME=home, QT_QPA_PLATFORM="offscreen")
        import figures
        import screenshots

        for picture in (*screenshots.draw(HERE), *figures.draw(HERE)):
            print(picture.name)
