"""Print the speed table. Words on the command line pick cases by name."""

import importlib
import pkgutil
import sys
import warnings
from functools import partial

import numpy as np

from benchmarks import speed
from benchmarks.speed.harness import Case, peak_bytes, timed


def measure(case: Case) -> None:
    print(f"\n{case.name}")
    before = None
    for people in case.people:
        frame = case.make(people)
        ours, result = timed(partial(case.ours, frame))
        one_pass, _ = timed(partial(case.one_pass, frame))
        peak, size = peak_bytes(partial(case.ours, frame)), frame.memory_usage().sum()
        growth = f", {ours / before:.1f}× the smaller size" if before else ""
        print(
            f"  {people:,} people: {ours:.4f} s, {ours / one_pass:.2f}× one pass"
            f"{growth}; peak {peak / 1e6:,.0f} MB, {peak / size:.2f}× the frame",
            flush=True,
        )
        for peer in case.peers:
            if before and not peer.scales:
                continue
            try:
                theirs, values = timed(peer.prepare(frame))
            except ImportError as error:
                print(f"    {peer.name}: not run, {error}")
                continue
            np.testing.assert_allclose(
                result[case.column].to_numpy()[: len(values)] if len(values) else [],
                values,
                rtol=peer.rtol,
                atol=peer.atol,
                err_msg=f"{peer.name} computes another statistic",
            )
            print(
                f"    {peer.name}: {theirs:.4f} s, {theirs / ours:,.1f}× ours",
                flush=True,
            )
        before = ours


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore")
    for found in pkgutil.iter_modules(speed.__path__):
        if found.name not in ("__main__", "harness"):
            for case in importlib.import_module(f"{speed.__name__}.{found.name}").CASES:
                if not words or any(word in case.name for word in words):
                    measure(case)


if __name__ == "__main__":
    main(sys.argv[1:])
