"""Making an IRT call on a simulated frame."""

import numpy as np
import pandas as pd

from tests.irt import literal
from tests.support import check_result, items_of, quietly

#: Each group's mean and standard deviation of ability.
ABILITY = {"A": (0, 1), "B": (-0.6, 1.2), "C": (0.5, 0.8)}


def call(name, frame, **options):
    """On items q1, q2, ... and the group g. A test's result is checked."""
    options = {"item": items_of(frame), "group": "g", "progress": False, **options}
    result = quietly(getattr(frame.dif, name), **options)
    if name != "irt_parameters":
        by = [options["by"]] if "by" in options else ()
        check_result(result, by, options.get("alpha", 0.05))
    return result


def drawn(models, people, shift=0.0, groups="ABC"):
    """Simulated groups. The first item is harder by ``shift`` in the last of them."""
    rng, frames = np.random.default_rng(0), []
    for group in groups:
        theta = rng.normal(*ABILITY.get(group, (0, 1)), people)
        items = literal.truth(models)
        for k in range(1, 2 if models[0] == "3pl" else 3):
            items[0][k] += shift * (group == groups[-1])
        frame = pd.DataFrame(literal.draw(items, models, theta, rng))
        frames.append(frame.rename(columns=lambda j: f"q{j + 1}").assign(g=group))
    return pd.concat(frames, ignore_index=True)
