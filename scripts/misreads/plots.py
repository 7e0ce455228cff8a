"""Precision against recall, and how often hits of each probability are right."""

from pathlib import Path

from matplotlib.figure import Figure

from .retrieval import Outcome


def draw(outcomes: dict[str, dict[str, Outcome]], target: Path) -> None:
    figure = Figure(figsize=(4 * len(outcomes), 7), layout="constrained")
    columns = figure.subplots(2, len(outcomes), squeeze=False).T
    for (name, engines), (above, below) in zip(outcomes.items(), columns, strict=True):
        below.plot([0, 1], [0, 1], color="lightgray")
        for at, (engine, outcome) in enumerate(list(engines.items())[:4]):
            style = {"label": engine.strip("`"), "color": f"C{at}"}
            recalls, precisions = zip(*outcome.curve(), strict=True)
            above.plot(recalls, precisions, "o" if len(recalls) == 1 else "-", **style)
            if len(recalls) > 1:
                points = [(summed / n, right / n) for summed, right, n in outcome.bins()]
                below.plot(*zip(*points, strict=True), "o-", **style)
        above.set(
            title=name, xlabel="Recall", ylabel="Precision", xlim=(0.8, 1.002), ylim=(0, 1.02)
        )
        below.set(xlabel="Probability given", ylabel="Share of right hits")
    columns[0][0].legend(loc="center left")
    figure.savefig(target, dpi=80)
