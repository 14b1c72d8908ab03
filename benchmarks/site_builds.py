"""A second build of the site, and the preview after a one-line edit, each beside a first build.

python benchmarks/site_builds.py [EDITION]

The site has every edition, or only the one named, and a proposal that amends life-2026.
"""

import os
import platform
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

RBC = [sys.executable, "-m", "rbcspec.cli", "site"]
EDITS = 5
PROPOSAL = """\
# A higher factor for 2.B bonds

```rbc
proposal 2099-01-L "A higher factor for 2.B bonds"
  amends life-2026

change factor bond.2b = {factor}
```
"""


def build(flags: list[str], output: Path) -> float:
    start = time.perf_counter()
    subprocess.run([*RBC, "build", *flags, "-o", str(output)], check=True, capture_output=True)
    return time.perf_counter() - start


def edits(flags: list[str], proposal: Path) -> dict[str, list[float]]:
    """From saving the file to having the page, and any script, with the new factor in it."""
    folder = "editions/life-2026-2099-01-l"
    views = {
        "redline": ["proposals/2099-01-l.html"],
        "live blank": [f"{folder}/LR002/index.html", f"{folder}/formula.js"],
    }
    times: dict[str, list[float]] = {name: [] for name in views}
    command, direct = [*RBC, "serve", *flags, "--port", "0"], build_opener(ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            address = server.stdout.readline().decode().strip()
            for number, name in enumerate([*views] * EDITS, 11):
                factor, start = f"0.02{number}7", time.perf_counter()
                proposal.write_text(PROPOSAL.format(factor=factor))
                for path in views[name]:
                    with direct.open(address + path) as page:
                        assert factor in page.read().decode(), path
                times[name].append(time.perf_counter() - start)
        finally:
            server.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
    return times


def main() -> None:
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        # Windows and macOS ignore this, so empty the cache there first.
        os.environ["XDG_CACHE_HOME"] = str(Path(scratch, "cache"))
        proposal = Path(scratch, "proposal.md")
        proposal.write_text(PROPOSAL.format(factor="0.02"))
        flags = ["--with", str(proposal), *(f"--edition={name}" for name in sys.argv[1:])]
        first, second = (build(flags, Path(scratch, "site")) for _ in range(2))
        print(f"first build    {first:6.2f} s")
        print(f"second build   {second:6.2f} s  {second / first:.3f} of the first")
        for name, times in edits(flags, proposal).items():
            middle = statistics.median(times)
            share = f"{middle / first:.3f} of the first build; slowest {max(times):.2f} s"
            print(f"{name:14} {middle:6.2f} s  {share}")


if __name__ == "__main__":
    main()
