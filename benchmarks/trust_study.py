"""Prorating, the robust anchor and the checks of ``diagnose``, on simulated data.

Run ``python -m benchmarks.trust_study``, with any of these words to pick its parts:
blanks, robust, designs, sound, caught, values.
"""

import itertools
import sys
import warnings

import numpy as np
import pandas as pd

import pandas_dif


def exam(rng, items=20, people=1000, gap=0.5, harder=(), categories=2, theta=None):
    """2PL or graded items q0, q1, ... The first ones are ``harder`` for group F."""
    focal = np.arange(2 * people) >= people
    theta = rng.normal(-gap * focal) if theta is None else theta
    shift = np.pad(np.array(harder, float), (0, items - len(harder)))
    slope, middle = rng.uniform(0.8, 2, items), rng.normal(0, 0.8, items)
    latent = theta[:, None] - middle - np.outer(focal, shift)
    latent += rng.logistic(size=latent.shape) / slope
    sizes = np.resize(categories, items)
    cuts = [0.8 * (np.arange(size - 1) - (size - 2) / 2) for size in sizes]
    scores = {f"q{j}": np.searchsorted(cuts[j], latent[:, j]) for j in range(items)}
    return pd.DataFrame({**scores, "g": np.where(focal, "F", "R")})


def items_of(frame):
    return [name for name in frame if name.startswith("q")]


def blanked(frame, rng, focal, reference, where="at random"):
    items = items_of(frame)
    scores, rate = frame[items].to_numpy(), np.where(frame.g == "F", focal, reference)
    if where == "at the end":
        skipped = rng.geometric(1 / (1 + rate * len(items))) - 1
        blank = np.arange(len(items))[::-1] < skipped[:, None]
    else:
        odds = np.where(scores == 0, 3 if "wrong" in where else 1, 1)
        blank = rng.random(scores.shape) < rate[:, None] * odds / odds.mean()
    return frame.assign(**frame[items].mask(blank))


def call(frame, method, **options):
    return getattr(frame.dif, method)(
        item=items_of(frame), group="g", focal="F", **options
    )


def blanks(runs=60):
    print("\n25 fair items, 2,000 a group, 12% blanks against 2%: mean D-DIF, p < .05")
    places = ["at random", "on wrong answers", "at the end"]
    for where, gap in [*itertools.product(places, [0]), (places[1], 1)]:
        rng, found = np.random.default_rng(1), []
        for _ in range(runs):
            frame = blanked(exam(rng, 25, 2000, gap), rng, 0.12, 0.02, where)
            both = (
                call(frame, "mantel_haenszel", missing=m) for m in ("omit", "prorate")
            )
            found.append([(r.estimate.mean(), r.significant.mean()) for r in both])
        cells = (f"{size:+.2f} {rate:4.0%}" for size, rate in np.mean(found, axis=0))
        print(f"  {where:17} gap {gap}  omit, prorate:", *cells, sep="   ")


def flags(name, make, method, unfair, runs, rules=(False, True), **options):
    """False flags and power under each rule, the robust anchor and the true one."""
    rng, found = np.random.default_rng(2), []
    for _ in range(runs):
        frame = make(rng)
        choices = [{"purify": rule} for rule in (*rules, "robust")]
        choices.append({"anchor": items_of(frame)[unfair:]})
        results = [call(frame, method, **one, **options).significant for one in choices]
        found.append([(r[unfair:].mean(), r[:unfair].mean()) for r in results])
    cells = (f"{false:4.1%} / {power:5.1%}" for false, power in np.mean(found, axis=0))
    print(f"  {name:24} {method:16}", *cells, sep="  ")


def robust(runs=200):
    print("\n20 items, 1,000 a group, gap 0.5: none, True, robust, the true anchor")
    for name, method, unfair, sizes in [
        ("none", "mantel_haenszel", 0, (0, 0)),
        ("20% by 0.6", "mantel_haenszel", 4, (0.6, 0.6)),
        ("40% by 0.6", "mantel_haenszel", 8, (0.6, 0.6)),
        ("30% by 0.6", "logistic", 6, (0.6, 0.6)),
        ("45% by 0.3 to 0.9", "sibtest", 9, (0.3, 0.9)),
    ]:

        def make(rng, unfair=unfair, sizes=sizes):
            return exam(rng, harder=rng.uniform(*sizes, unfair))

        flags(name, make, method, unfair, runs)


def designs(runs=100):
    print("\n30% of the items 0.6 harder: none, robust, the true anchor")
    harder = [0.6] * 6

    def with_blanks(rng):
        return blanked(exam(rng, harder=harder), rng, 0.12, 0.02)

    def booklets(rng):
        """Six blocks of ten items, two in each booklet."""
        frame = exam(rng, 60, 3000, harder=harder * 3)
        book, block = rng.integers(0, 6, len(frame)), rng.permutation(60) // 10
        absent = (block - book[:, None]) % 6 > 1
        return frame.assign(**frame[items_of(frame)].mask(absent), book=book)

    def mixed(rng):
        return exam(rng, harder=harder, categories=[2, 2, 4])

    def weighted(rng):
        """Fifty schools a group, whose weights go with their ability."""
        school = np.arange(2000) // 20
        level = rng.normal(0, 0.45, 100)
        theta = rng.normal(level[school] - 0.5 * (school >= 50), 0.9)
        weight = np.exp(level + rng.normal(0, 0.4, 100))[school]
        frame = exam(rng, harder=harder, theta=theta)
        return frame.assign(w=weight, zone=school // 2, half=school % 2)

    design = pandas_dif.Survey("w", zone="zone", half="half")
    shared = {"runs": runs, "rules": [False]}
    flags("blanks", with_blanks, "mantel_haenszel", 6, **shared, missing="prorate")
    flags("booklets", booklets, "mantel_haenszel", 18, **shared, within="book")
    flags("mixed formats", mixed, "mantel", 6, **shared)
    flags("survey weights", weighted, "mantel_haenszel", 6, **shared, survey=design)


def problems(frame, **options):
    found = call(frame, "diagnose", **options)
    return set(found.check[found.status == "problem"])


def sound(runs=30):
    print("\nSound data with any problem")
    levels = {
        "items": [12, 20, 40],
        "people": [200, 1000, 4000],
        "gap": [0, 0.5, 1],
        "categories": [2, 4],
        "blank": [0, 0.1],
    }
    rng, rows = np.random.default_rng(3), []
    for *design, blank in itertools.product(*levels.values()):
        for _ in range(runs):
            frame = exam(rng, *design[:3], categories=design[3])
            frame = blanked(frame, rng, blank, blank) if blank else frame
            plain, purified = problems(frame), problems(frame, purify="robust")
            rows.append(
                (*design, blank, bool(plain), bool(purified), *sorted(plain)[:1])
            )
    table = pd.DataFrame(rows).rename(
        columns=dict(enumerate([*levels, "plain", "robust"]))
    )
    print(
        f"  all {len(table):,}:", table[["plain", "robust"]].mean().round(4).to_dict()
    )
    for name in levels:
        print(f"  {name}:", table.groupby(name).plain.mean().round(3).to_dict())
    print("  by check:", table.iloc[:, 7:].stack().value_counts().to_dict())


def caught(runs=100):
    print("\nRuns in which a problem is caught: 12, 20 and 40 items, gap 0.5")

    def reverse(frame):
        return frame.assign(q0=1 - frame.q0)

    def withhold(frame):
        return frame.assign(q0=frame.q0.where(frame.g == "R"))

    def shifted(rng, k, n, share):
        return exam(rng, k, n, harder=[0.6] * round(share * k))

    makers = {
        "blanks": lambda rng, k, n: blanked(exam(rng, k, n), rng, 0.08, 0.01),
        "one_group_items": lambda rng, k, n: withhold(exam(rng, k, n)),
        "reversed_items": lambda rng, k, n: reverse(exam(rng, k, n)),
        "one_sided_dif": lambda rng, k, n: shifted(rng, k, n, 0.4),
        "ambiguous_anchor": lambda rng, k, n: shifted(rng, k, n, 0.5),
        "overlap": lambda rng, k, n: exam(rng, k, n, gap=3),
    }
    for (check, make), people in itertools.product(makers.items(), [200, 1000]):
        rng = np.random.default_rng(4)
        purify = "robust" if check == "ambiguous_anchor" else False
        rates = [
            np.mean(
                [
                    check in problems(make(rng, k, people), purify=purify)
                    for _ in range(runs)
                ]
            )
            for k in (12, 20, 40)
        ]
        print(f"  {check:17} {people:5,} a group:", *(f"{r:4.0%}" for r in rates))


def values(runs=40):
    """Rare top scores and gaps in a scale are what the guesses could take for slips."""
    print("\nSound scores with a warning about their values")
    scales = {
        "binary": ([0], 0),
        "rating": ([-1.8, -0.6, 0.6, 1.8], 0),
        "skewed": ([0, 1, 2, 3], 1.5),
        "essay": (np.linspace(-3, 3, 10), 0),
    }
    rng, rows = np.random.default_rng(5), []
    for scale, people, items in itertools.product(
        scales, [30, 100, 500, 3000], [6, 25]
    ):
        cuts, offset = scales[scale]
        for _ in range(runs):
            latent = rng.normal(size=(people, 1)) - rng.normal(offset, 0.7, items)
            latent += rng.logistic(size=latent.shape) / rng.uniform(1, 2.5, items)
            frame = pd.DataFrame(np.digitize(latent, cuts)).add_prefix("q")
            frame["g"] = np.resize(["R", "F"], people)
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                call(frame, "tables")
            rows.append((scale, people, bool(said)))
    table = pd.DataFrame(rows, columns=["scale", "people", "warned"])
    print(f"  all {len(table):,}: {table.warned.mean():.1%}")
    print(table.pivot_table("warned", "scale", "people").round(3))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (blanks, robust, designs, sound, caught, values):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
