"""Writes docs/chart.svg for the README: the first chart of `gsecli simulate sweep.yaml --report`."""

import tempfile
from pathlib import Path

import gsecli
from docs.generate.markdown import write_page

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        gsecli.run("sweep.yaml", out=folder, report=True)
        write_page("chart.svg", Path(folder, "charts", "sweep-1.svg").read_text(encoding="utf-8"))
