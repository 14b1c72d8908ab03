"""The fast engine against the reference, on the large individual block over 20 years.

    python benchmarks/simulation_speed.py

Takes under a minute. Each time is a whole `run` call, set-up included, and the best of
several. The reference runs few scenarios; its time beyond set-up is scaled to the others.
"""

import os
import platform
import sys
import time

import numpy as np

from rbcspec import simulation

REFERENCE_SCENARIOS = 320
CORES = os.cpu_count() or 1


def seconds(repeats: int, **options) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        simulation.run("individual", size="large", years=20, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> str:
    if sys.platform == "win32":
        return "not measured on Windows"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):,.0f} MB"


def main() -> None:
    cohorts = simulation.run(years=20, scenarios=1_000_000).cohorts
    print(f"{platform.platform()}, {CORES} cores, NumPy {np.__version__}; {cohorts:,} cohorts")
    print(f"Peak memory of the process after 1,000,000 scenarios: {peak_megabytes()}\n")

    # The shortest fast run is more than the set-up, so taking it off flatters the reference.
    set_up = seconds(3, scenarios=100, workers=1)
    print("| Workers | Scenarios | Fast | Each scenario | Reference, scaled | Ratio |")
    print("| ---: | ---: | ---: | ---: | ---: | ---: |")
    for workers in dict.fromkeys((1, CORES)):
        few = REFERENCE_SCENARIOS * workers
        each = (seconds(2, scenarios=few, workers=workers, engine="reference") - set_up) / few
        for scenarios in (10_000, 100_000, 1_000_000):
            fast = seconds(2 if scenarios > 100_000 else 5, scenarios=scenarios, workers=workers)
            slow = each * scenarios
            print(
                f"| {workers} | {scenarios:,} | {fast:.3f} s | {fast / scenarios * 1e6:.1f} us "
                f"| {slow:,.0f} s | {slow / fast:,.0f} |"
            )


if __name__ == "__main__":
    main()
