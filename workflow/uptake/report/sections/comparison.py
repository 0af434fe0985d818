"""How the methods compare, with each other and with what the paper published."""

import base64
from collections.abc import Mapping
from typing import Any

import pandas as pd

from uptake.report.auc_tables import BENCHMARKS, NETWORKS, in_paper_layout, published_table
from uptake.report.captions import CLOCK_FIGURE, COMPARISONS, MARKETING_FIGURES, PAPER_FIGURES
from uptake.report.colours import colour_of, featured
from uptake.report.findings import Findings
from uptake.report.rendering import values_of

_NEAR = 0.05  # in mean AUC, to the published one
_CLEAR_LEAD = 0.01


def _measures(found: Findings) -> pd.DataFrame:
    """Means over the weeks, and the totals' ratio of expected to actual adopters."""
    weekly = found.table("measures").set_index("method").astype(float)
    names = {"average_precision": "average precision", "lift_1": "lift, top 1%", "lift_5": "lift, top 5%"}
    names |= {"lift_10": "lift, top 10%", "recall_10": "recall, top 10%", "brier": "Brier"}
    names |= {"calibrated_brier": "Brier, calibrated"}
    table = weekly[list(names)].groupby("method", sort=False).mean().rename(columns=names)
    top = found.table("gain").query("share == 0.1").set_index("method")
    if (top["recall_of_all"] < top["recall"]).any():
        table.insert(list(names).index("recall_10") + 1, "recall of all, top 10%", top["recall_of_all"])
        table = table.rename(columns={names["recall_10"]: "recall of known, top 10%"})
    for column, name in (
        ("expected", "expected / actual"),
        ("calibrated_expected", "expected / actual, calibrated"),
    ):
        totals = weekly.dropna(subset=column).groupby("method").sum()
        table[name] = totals[column] / totals["actual"].where(totals["actual"] > 0)
    return table.reset_index()


def beside_the_paper(ours: pd.Series, like: str | None, best_possible: float) -> dict[str, Any]:
    """`ours` are mean AUCs by label, and `like` the paper's network that a simulated study stands in for."""
    networks = [like] if like in NETWORKS else list(NETWORKS)
    published = pd.DataFrame({name: published_table(name).drop(columns="week").mean() for name in networks})
    words, falls_short = [], False
    if "LEMNB" in ours:
        claimed, own = published.loc["LEMNB"], ours["LEMNB"]
        rival = ours.filter(BENCHMARKS).max()
        falls_short = bool(own < claimed.min() - _NEAR or own < rival + _CLEAR_LEAD)
        words.append(
            f"The paper reports a mean AUC of {' and '.join(f'{mean:.2f}' for mean in claimed)} for its method, LEMNB, "
            f"on its private {' and '.join(networks)} network{'s' * (len(networks) > 1)}. Here LEMNB has {own:.2f}."
        )
    if pd.notna(best_possible):
        words.append(
            f"The simulator's true probabilities, which no method beats but by luck, have {best_possible:.2f}."
        )
    return {"published": published.add_prefix("paper, "), "words": words, "falls_short": falls_short}


def comparison(found: Findings, like: str | None) -> dict[str, Any]:
    aucs, adoption = found.aucs, found.table("adoption")

    def pictures(captions: Mapping[str, str]) -> list[tuple[str, str]]:
        files = (found.file(f"figures/{name}.png").read_bytes() for name in captions)
        return [(base64.b64encode(file).decode(), text) for file, text in zip(files, captions.values(), strict=True)]

    best_possible = adoption.get("best_possible_auc", pd.Series(dtype=float)).mean()
    paper = beside_the_paper(aucs.mean().dropna(), like, best_possible)
    means = found.means.rename(columns={"mean": "mean AUC", "std": "deviation"})
    means = means[["method", "mean AUC", "low", "high", "deviation", "weeks"]]
    published = paper["published"].reindex(means["method"]).dropna(axis="columns", how="all")
    # Only a stand-in's means are meant to be like the paper's, and so go next to them.
    for place, name in enumerate(published, 1 if like in NETWORKS else means.shape[1]):
        means.insert(place, name, published[name].to_numpy())
    empty = [name for name, others in COMPARISONS.items() if not set(others) & set(aucs)]
    empty += ["zero-neighbours"] * (not found.data.has_ties)
    gaps, shown = found.table("gaps").groupby("reason", as_index=False), featured(aucs)
    return {
        "paper_words": paper["words"],
        "falls_short": paper["falls_short"],
        "with_lemnb": bool(aucs.filter(like="LEMNB").count().sum()),
        "same_week": aucs.mean().dropna().get("LEMNB-SW"),
        "means": means,
        "weekly": in_paper_layout(aucs),
        "gaps": gaps[["method", "week"]].agg(lambda values: ", ".join(map(str, values.unique()))),
        "measures": _measures(found),
        "clock": pictures(CLOCK_FIGURE),
        "paper_figures": pictures({name: text for name, text in PAPER_FIGURES.items() if name not in empty}),
        "marketing_figures": pictures(MARKETING_FIGURES),
        "for_scripts": {
            "week": aucs.index.tolist(),
            "methods": [
                {"label": label, "colour": colour_of(label), "shown": label in shown, "auc": values_of(aucs[label])}
                for label in aucs
            ],
        },
    }
