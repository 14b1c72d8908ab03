"""What the fast engine's approximations cost, measured against the reference.

    python benchmarks/simulation_accuracy.py

Takes about five minutes of processor time. Both engines see the same level, trend and catastrophe
scenarios. With volatility off, any difference is the error of the survival approximation. With it
on, each engine draws its own deaths, so the difference also holds Monte Carlo noise.
"""

from rbcspec import simulation

NO_VOLATILITY = {"risks": ["level", "trend", "pandemic", "terrorism", "sustained"]}
ONE_CLASS = {"gender": "male", "class": "nonsmoker-residual"}
OLD_UL = {**ONE_CLASS, "age": 75, "product": "universal-life"}
SMALL_GROUP = {"block": "group", "retention": 50_000}

# Name: (scenarios, assumptions changed, block).
SURVIVAL = {
    "Individual, large, 20 years": (2560, {}, {"years": 20}),
    "Individual, small, 20 years": (2560, {}, {"years": 20, "size": "small"}),
    "Individual, large, 30 years": (2560, {}, {"years": 30}),
    "All aged 75, small, 30 years": (2560, {"age": 75}, {"years": 30, "size": "small"}),
    "All aged 88, large, 30 years": (2560, {"age": 88}, {"years": 30}),
}
EVERYTHING = {
    "Individual, small, 5 years": (40_000, {}, {"size": "small"}),
    "Individual, medium, 5 years": (10_000, {}, {"size": "medium"}),
    "Individual, large, 5 years": (10_000, {}, {"size": "large"}),
    "One class, small, 20 years": (20_000, ONE_CLASS, {"size": "small", "years": 20}),
    "One class, medium, 20 years": (10_000, ONE_CLASS, {"size": "medium", "years": 20}),
    "One class, large, 20 years": (10_000, ONE_CLASS, {"size": "large", "years": 20}),
    "Group, small, 5 years": (200_000, {}, {"block": "group", "size": "small"}),
    "Group, medium, 5 years": (200_000, {}, {"block": "group", "size": "medium"}),
    "Group, large, 5 years": (200_000, {}, {"block": "group", "size": "large"}),
    "Group, 5,000 policies, 1 year": (200_000, {}, {**SMALL_GROUP, "policies": 5000, "years": 1}),
    "Group, 500 policies, 5 years": (100_000, {}, {**SMALL_GROUP, "policies": 500}),
    "Group, 30,000 policies, no retention limit, 5 years": (
        100_000,
        {},
        {"block": "group", "policies": 30_000, "retention": 1e9},
    ),
    "1,000 universal life policies aged 75, 20 years": (
        100_000,
        OLD_UL,
        {"policies": 1000, "retention": 50_000, "years": 20},
    ),
    "10,000 equal 20-year term policies, 1 year": (
        100_000,
        {"product": "term-20", "face": 50_000},
        {"size": "small", "years": 1},
    ),
}


def compare(cases: dict, common: dict) -> None:
    print("| Block | Scenarios | Fast | Reference | Difference | Reference's 95% interval |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for name, (scenarios, changes, block) in cases.items():
        fast, slow = (
            simulation.run(**block, scenarios=scenarios, changes=changes | common, engine=engine)
            for engine in ("fast", "reference")
        )
        reach = (slow.interval[1] - slow.interval[0]) / 2 / slow.factor
        print(
            f"| {name} | {scenarios:,} | {fast.factor:.3f} | {slow.factor:.3f} "
            f"| {fast.factor / slow.factor - 1:+z.2%} | ±{reach:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    print("Volatility off\n")
    compare(SURVIVAL, NO_VOLATILITY)
    print("\nEvery risk\n")
    compare(EVERYTHING, {})
