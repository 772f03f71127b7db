"""Mantel-Haenszel on a simulated long log in Parquet, on two small workers.

``python -m benchmarks.dask_scale [MILLIONS ...]`` times it beside a Dask
``groupby(...).size()`` on the same keys, by default at 30 and 300 million rows.
"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import dask.dataframe as dd
import psutil
from distributed import Client, LocalCluster

from benchmarks.speed.count_tables import LOG_KEYS, log

PEOPLE_A_FILE = 80_000
ROWS_A_FILE = 25 * PEOPLE_A_FILE


def write(folder: Path, number: int) -> None:
    rows = log(PEOPLE_A_FILE, seed=number)
    rows["person"] += number * PEOPLE_A_FILE
    rows.to_parquet(folder / f"{number:04}.parquet", index=False)


def measured(call):
    """Seconds, this process's peak resident megabytes, and the call's value."""
    process, done, sizes = psutil.Process(), threading.Event(), []

    def watch() -> None:
        while not done.wait(0.05):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    start = time.perf_counter()
    try:
        value = call()
    finally:
        done.set()
    return time.perf_counter() - start, max(sizes) / 1e6, value


def compare(folder: Path) -> None:
    frame = dd.read_parquet(folder)
    theirs, _, counts = measured(lambda: frame.groupby(LOG_KEYS).size().compute())
    arguments = {
        "item": "item",
        "response": "correct",
        "group": "group",
        "match": "score",
    }
    counted = counts.rename("n").reset_index()
    expected = counted.dif.mantel_haenszel(**arguments, freq_weights="n")
    print(f"{counts.sum():,} rows; groupby(...).size(): {theirs:.1f} s")
    for name, more in {"": {}, ", checked for repeats": {"person": "person"}}.items():
        ours, peak, result = measured(
            lambda more=more: frame.dif.mantel_haenszel(**arguments, **more)
        )
        assert result.equals(expected)
        print(
            f"  mantel_haenszel{name}: {ours:.1f} s, {ours / theirs:.2f}× that; "
            f"client peak {peak:,.0f} MB",
            flush=True,
        )


def main(millions: list[int]) -> None:
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit="1.5GB",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as name:
        folder, written = Path(name), 0
        for size in sorted(millions):
            files = max(size * 1_000_000 // ROWS_A_FILE, 1)
            client.gather(
                [client.submit(write, folder, n) for n in range(written, files)]
            )
            written = files
            compare(folder)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [30, 300])
