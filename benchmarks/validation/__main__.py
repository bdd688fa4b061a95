"""Rebuild the library turkiye, and the tables and pictures of docs/evidence/earthquakes.md.

Usage: python benchmarks/validation DATA_FOLDER [--keep FOLDER] [--only CASE ...]
"""

import argparse
import logging
import tempfile
from importlib import import_module
from pathlib import Path

from runs import Bench

CASES = ("fair", "targets", "marmara", "gem", "recordings")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path)
parser.add_argument("--keep", type=Path, help="Keep the runs here; empty it when the code changes.")
parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
logging.basicConfig(format="%(message)s")
logging.getLogger("regionrisk.calibration").setLevel(logging.INFO)
options = parser.parse_args()
with tempfile.TemporaryDirectory() as scratch:
    work = (options.keep or Path(scratch)).absolute()
    work.mkdir(parents=True, exist_ok=True)
    for case in options.only:
        import_module(case).tables(Bench(options.data.absolute(), work))
