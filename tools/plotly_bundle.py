"""Copies plotly.js and its licence, unchanged, from the installed package `plotly` into the source.

To move to another version, install that version of `plotly`, run this, and run the report's tests.
"""

import gzip
from importlib.metadata import files
from pathlib import Path

VENDOR = Path(__file__).parent.parent / "pysrc" / "extremal" / "_results" / "page" / "plotly"

if __name__ == "__main__":
    installed = {file.name: file for file in files("plotly") or ()}
    script = installed["plotly.min.js"].read_binary()
    (VENDOR / "plotly.min.js.gz").write_bytes(gzip.compress(script, mtime=0))
    (VENDOR / "LICENSE.txt").write_bytes(installed["LICENSE.txt"].read_binary())
    print(script.decode().splitlines()[1].strip("* "))
