"""Redraws the pictures of the README and the manual: ``python docs/pictures.py``."""

from pathlib import Path

from matplotlib.figure import Figure

import pandas_dif


def main() -> None:
    exam = pandas_dif.datasets.simulated_exam()
    call = {"item": slice("q1", "q20"), "group": "gender", "focal": "F"}
    small = (
        exam.head(1000).dif.mantel_haenszel(**call).dif.empirical_bayes(prior="mixture")
    )
    pair = Figure(figsize=(11, 5), layout="constrained").subplots(1, 2)
    small.dif.plot("shrinkage", ax=pair[0])
    pictures = {
        "forest": exam.dif.mantel_haenszel(**call).dif.plot(),
        "bayes": small.dif.plot("probabilities", ax=pair[1]),
        "heatmap": exam.dif.mantel_haenszel(
            item=call["item"], group="language", versus="rest"
        ).dif.plot("heatmap"),
        "item": exam.dif.plot_item(
            "q7 ~ gender | total", focal="F", method="logistic", min_people=20
        ),
        "dtf": exam.dif.plot_dtf(**call, anchor=slice("q13", "q20"), cut=12)[0],
    }
    for name, ax in pictures.items():
        path = Path(__file__).parent / "_static" / f"{name}.png"
        ax.figure.savefig(path, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
