"""How far the 15 factors move between blocks that all keep the report's published weights.

    python benchmarks/simulation_blocks.py

Takes under a minute. Every block runs on the same scenarios.
"""

from rbcspec import simulation

NEWER = {
    "duration_weights.term-10": dict.fromkeys((1, 3, 6, 9), 0.25),
    "duration_weights.term-20": dict.fromkeys((2, 6, 11, 17), 0.25),
    "duration_weights.whole-life": dict.fromkeys((3, 10, 20, 35), 0.25),
    "duration_weights.universal-life": dict.fromkeys((3, 8, 15, 25), 0.25),
}
# The shape of the SOA's 2012-2019 individual life study, between the report's first and last.
FACES = (17_500, 37_500, 75_000, 175_000, 375_000, 750_000, 1_750_000, 3_750_000, 7_500_000)
SHARES = (0.19, 0.093, 0.113, 0.241, 0.172, 0.115, 0.066, 0.007, 0.003)
LARGER = {"face_weights": dict(zip(FACES, SHARES, strict=True))}
CLASSES = {"class_weights.nonsmoker-preferred": 0.15, "class_weights.nonsmoker-residual": 0.41}
BLOCKS = {
    "Durations spread evenly": NEWER,
    "Larger faces": LARGER,
    "Both": NEWER | LARGER,
    "The same ages in every product": {"age_tilt": 1},
    "The same faces in every product": {"face_tilt": 1},
    "More residual nonsmokers": CLASSES,
    "Group table at 70%": {"group_table_multiple": 0.7},
    "Group table at 100%": {"group_table_multiple": 1},
}

if __name__ == "__main__":
    shipped = simulation.factors(scenarios=200_000)
    tables = {n: simulation.factors(changes=c, scenarios=200_000) for n, c in BLOCKS.items()}
    print("| Block | Least change | Greatest change | Within range |")
    for name, table in tables.items():
        moves = [
            new.factor / old.factor - 1 for new, old in zip(table.rows, shipped.rows, strict=True)
        ]
        inside = sum(row.within_range for row in table.rows)
        print(f"| {name} | {min(moves):+.0%} | {max(moves):+.0%} | {inside} |")
    print("\n| Category | Size | Shipped | Across blocks |")
    for row in shipped.rows:
        found = [table[row.category, row.size].factor for table in (shipped, *tables.values())]
        print(
            f"| {row.category} | {row.size} | {row.factor:.3f} "
            f"| {min(found):.2f} to {max(found):.2f} |"
        )
