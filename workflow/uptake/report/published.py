"""The paper's own tables, recomputed: its figures, means and tests, and whether each claim holds."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from uptake.engine.results import Files, Result, Results
from uptake.evaluation.statistics import aucs_of, wilcoxon
from uptake.report.auc_tables import BENCHMARKS, auc_tables, published_table, wilcoxon_tables
from uptake.report.figures import draw_comparisons
from uptake.report.typesetting import markdown

# The Avg. and Std. rows as printed: LEMNB, the benchmarks, LEMNB+ and LEMNBA.
_PRINTED = {
    ("mobile", "mean"): (
        0.8029,
        0.5055,
        0.5056,
        0.5056,
        0.5203,
        0.7288,
        0.6658,
        0.7069,
        0.6910,
        0.8112,
        0.7974,
    ),
    ("mobile", "std"): (
        0.0625,
        0.0053,
        0.0053,
        0.0053,
        0.0091,
        0.1072,
        0.0939,
        0.0876,
        0.0503,
        0.0672,
        0.0678,
    ),
    ("avatar", "mean"): (
        0.7192,
        0.5153,
        0.5155,
        0.5163,
        0.5165,
        0.6062,
        0.5829,
        0.6486,
        0.6779,
        0.7321,
        0.7180,
    ),
    ("avatar", "std"): (
        0.0761,
        0.0060,
        0.0069,
        0.0072,
        0.0169,
        0.0804,
        0.0826,
        0.0686,
        0.0799,
        0.0832,
        0.0863,
    ),
}
Claim = tuple[str, str, bool | None]  # what is claimed, what is found, and whether it holds, if that can be told


def _claims(network: str, aucs: pd.DataFrame) -> Iterator[Claim]:
    def beats(method: str, other: str, level: float) -> Claim:
        differences = (aucs[method] - aucs[other]).to_numpy()
        p = wilcoxon(differences)[1]
        found = f"{differences.mean():+.4f}, p = {p:.2g}"
        return f"{method} beats {other}, p < {level}", found, bool(p < level and differences.mean() > 0)

    for statistic, row in (("mean", "Avg."), ("std", "Std.")):
        gaps = (aucs.agg(statistic) - list(_PRINTED[network, statistic])).abs()
        found = f"largest gap {gaps.max():.5f}, for {gaps.idxmax()}"
        yield f"The {row} rows follow from the weekly AUCs", found, bool(gaps.max() < 1e-4)
    yield from (beats("LEMNB", other, 0.001) for other in BENCHMARKS)
    cascades = aucs[BENCHMARKS[:4]].mean()
    found = f"means from {cascades.min():.4f} to {cascades.max():.4f}"
    yield (
        "CM1 to CM3 and IP are barely above chance (read as under 0.55)",
        found,
        bool(cascades.between(0.5, 0.55).all()),
    )
    yield beats("LEMNB+", "LEMNB", 0.01)
    p = wilcoxon((aucs["LEMNB"] - aucs["LEMNBA"]).to_numpy())[1]
    yield "LEMNB and LEMNBA do not differ, p > 0.1", f"p = {p:.2g}", p > 0.1
    if network == "mobile":
        yield beats("NB", "LWNB", 0.01)
        ratio = aucs.std() / aucs.mean()
        for claim, others, holds in (
            ("above the cascade methods'", BENCHMARKS[:3], ratio["LEMNB"] > ratio[BENCHMARKS[:3]]),
            (
                "comparable to (within a tenth) or below the classifiers'",
                BENCHMARKS[4:],
                ratio["LEMNB"] < 1.1 * ratio[BENCHMARKS[4:]],
            ),
        ):
            found = ", ".join(f"{label} {ratio[label]:.3f}" for label in ("LEMNB", *others))
            yield f"LEMNB's ratio of deviation to mean is {claim}", found, bool(holds.all())
        rate = sum(110 / (34_797 - 110 * week) for week in range(52)) / 52
        yield (
            "110 adopters a week among 34,797 users is 0.42% a week",
            f"{rate:.2%} if even",
            abs(rate - 0.0042) < 5e-5,
        )
        yield (
            "LEMNB beats the linear, polynomial and sigmoid SVM, p < 0.001",
            "the AUCs are not published",
            None,
        )
        yield (
            "95.78% of adopters and 98.51% of the rest have no neighbour who just adopted",
            "the data are private",
            None,
        )
    yield "LEMNB's lead is due to the hidden confounder", "no table isolates it from the local weights", None


def _published(results: Results) -> Files:
    """Table 2 with its figures, the same for Table D1 in `avatar/`, and the claims."""
    rows, files = [], dict[str, Any]()
    for network, folder in (("mobile", ""), ("avatar", "avatar/")):
        table, title = published_table(network), f"{network}, as published by Fang, Hu, Li and Tsai"
        tables = {"auc.csv": table} | auc_tables(table, title) | wilcoxon_tables(table, title)
        files |= {f"{folder}tables/{name}": content for name, content in tables.items()}
        files |= {f"{folder}figures/{name}": image for name, image in draw_comparisons(aucs_of(table), title).items()}
        for claim, found, holds in _claims(network, aucs_of(table)):
            rows.append(
                (
                    network,
                    claim,
                    found.removeprefix("+"),
                    "cannot be checked" if holds is None else "yes" if holds else "no",
                )
            )
    claims = pd.DataFrame(rows, columns=["network", "claim", "found", "holds"])
    return files | {"claims.csv": claims, "claims.md": markdown(claims, "The paper's claims against its own tables")}


PUBLISHED = Result(_published, "published/")
