"""How often the hits of each probability are right."""

from pathlib import Path

from matplotlib.figure import Figure

from prelca_engine.fitting.quality import Outcome

FEWEST = 10  # hits, for a point


def draw(outcomes: dict[str, dict[str, Outcome]], target: Path) -> None:
    """`outcomes` has each kind of query's, by their sets."""
    figure = Figure(figsize=(12, 5), layout="constrained")
    for axes, (kind, sets) in zip(figure.subplots(1, len(outcomes)), outcomes.items(), strict=True):
        axes.plot([0, 1], [0, 1], color="lightgray", linewidth=4)
        for name, outcome in sets.items():
            points = [(p / n, right / n) for p, right, n in outcome.bins().values() if n >= FEWEST]
            axes.plot(*zip(*points, strict=True), "o-", markersize=4, label=name)
        axes.set(title=kind, xlabel="Probability given", ylabel="Share of right hits")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(target, dpi=80)
