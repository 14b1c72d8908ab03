"""rbcspec beside OpenFisca, Polars and pyarrow. README.md, beside this file, has the method.

python -m pip install ".[batch,compiled]" openfisca-core polars psutil
python benchmarks/many_filings.py [million] [polars] [one] [cold] [rows] [spec] [stream] [detail]
"""

import argparse
import os
import platform
import tempfile
from importlib.metadata import distributions
from pathlib import Path

from many.commands import cold, detail, stream
from many.kernel import million, one, polars
from many.scaling import rows, spec

PARTS = {p.__name__: p for p in (million, polars, one, cold, rows, spec, stream, detail)}
LIBRARIES = ("numpy", "openfisca-core", "polars", "pyarrow")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    found = (each for name in LIBRARIES for each in distributions(name=name))
    libraries = ", ".join(f"{each.name} {each.version}" for each in found)
    machine = f"{os.cpu_count()} {platform.machine()} cores, {platform.system()}"
    print(f"{machine}, Python {platform.python_version()}, {libraries}\n")
    print("| Measure | Result | Target | From |\n| --- | ---: | --- | --- |")
    for part in dict.fromkeys(parts):
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main()
