"""How often the 15 factors stay within the larger of 0.05 and 10% of the Academy's.

    python benchmarks/simulation_seeds.py

Takes about a minute.
"""

from collections import Counter

from rbcspec import simulation

if __name__ == "__main__":
    print("| Scenarios | Seeds | Seeds with all 15 within | Misses |")
    print("| ---: | ---: | ---: | --- |")
    for scenarios, seeds in ((10_000, 100), (100_000, 30)):
        misses, clean = Counter(), 0
        for seed in range(1, seeds + 1):
            rows = simulation.factors(seed=seed, scenarios=scenarios).rows
            missed = [f"{row.category} {row.size}" for row in rows if row.agreement == "miss"]
            misses.update(missed)
            clean += not missed
        listed = ", ".join(f"{name} {count}" for name, count in misses.most_common()) or "none"
        print(f"| {scenarios:,} | {seeds} | {clean} | {listed} |", flush=True)
