"""The calibration plot: how often the hits of each probability are right."""

from pathlib import Path

from matplotlib.figure import Figure

from prelca_engine.fitting.quality import Outcome

COLOURS = 10  # how many lines Matplotlib draws before it repeats a colour
FEWEST = 10  # the fewest hits for which a point is drawn


def draw(outcomes: dict[str, dict[str, Outcome]], target: Path) -> None:
    """Saves a calibration plot for each kind of query, with a line for each set.

    `outcomes` is keyed by the kind of query, and then by the set's name.
    """
    figure = Figure(figsize=(12, 5), layout="constrained")
    for axes, (kind, sets) in zip(figure.subplots(1, len(outcomes)), outcomes.items(), strict=True):
        axes.plot([0, 1], [0, 1], color="lightgray", linewidth=4)
        for at, (name, outcome) in enumerate(sets.items()):
            points = [(p / n, right / n) for p, right, n in outcome.bins().values() if n >= FEWEST]
            style = "s--" if at >= COLOURS else "o-"
            axes.plot(*zip(*points, strict=True), style, markersize=4, label=name)
        axes.set(title=kind, xlabel="Probability given", ylabel="Share of right hits")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(target, dpi=80)
