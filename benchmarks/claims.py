"""The paper's claims on its own tables, on the simulated networks and on the real studies."""

from pathlib import Path

import pandas as pd

from benchmarks.figures import record
from benchmarks.results import on_disk
from benchmarks.runs import HOME, run_workflow
from benchmarks.studies import real_study
from uptake.evaluation.statistics import aucs_of, wilcoxon
from uptake.evaluation.tables import best_possible_aucs
from uptake.methods.registry import DEFAULT_METHODS
from uptake.network.distances import SUMS
from uptake.network.study import STUDY
from uptake.report.auc_tables import BENCHMARKS, published_table
from uptake.report.clock import POWERS, clock_of

NETWORKS = ("mobile", "avatar")
REAL = ("travel", "travel-visas", "bitcoin", "farmers", "doctors")
CASCADES, CLASSIFIERS = BENCHMARKS[:4], BENCHMARKS[4:]
KERNELS = ["SVM-linear", "SVM-poly", "SVM-sigmoid"]
# The rows of Figures 6 and 7, by their columns in tables/adoption.csv, and what the paper prints for them.
FIGURE_ROWS = {
    "rate": "share of non-adopters that adopts in a week (Figure 6)",
    "adopters_without_new_neighbours": "adopters of whom no neighbour adopted in the week before (Figure 7)",
    "others_without_new_neighbours": "non-adopters of whom no neighbour adopted in the week before (Figure 7)",
}
PRINTED = {"mobile": dict(zip(FIGURE_ROWS, (0.0042, 0.9578, 0.9851), strict=True)), "avatar": {"rate": 0.0040}}


def tested(aucs: pd.DataFrame, method: str, against: str) -> tuple[float, float]:
    """The mean difference of the weekly AUCs, and Wilcoxon's p."""
    differences = (aucs[method] - aucs[against]).dropna().to_numpy()
    return differences.mean(), wilcoxon(differences)[1]


def claims(aucs: pd.DataFrame) -> dict[str, str]:
    def beaten(others: list[str]) -> str:
        tests = [tested(aucs, "LEMNB", other) for other in others if other in aucs]
        return f"{sum(lead > 0 and p < 0.001 for lead, p in tests)} of {len(tests)}" if tests else ""

    def lead(method: str, against: str) -> str:
        return "{:+.3f}, p {:.1g}".format(*tested(aucs, method, against))

    best_cascade = aucs.filter(CASCADES).mean().max()
    return {
        "LEMNB beats every benchmark at p < 0.001; here, how many": beaten(BENCHMARKS),
        "LEMNB beats the three other SVM kernels; here, how many": beaten(KERNELS),
        "CM1 to CM3 and IP are near chance; here, the best of their means": f"{best_cascade:.3f}",
        "LEMNB beats NB, which the paper credits to modelling the confounder": lead("LEMNB", "NB"),
        "NB beats LWNB, p < 0.01": lead("NB", "LWNB"),
        "LEMNB+ beats LEMNB, p < 0.01": lead("LEMNB+", "LEMNB"),
        "LEMNBA does not differ from LEMNB, p > 0.1": lead("LEMNBA", "LEMNB"),
    }


def variation(aucs: pd.DataFrame, shares: dict[str, float]) -> dict[str, str]:
    ratio = aucs.std() / aucs.mean()
    lowest, highest = ratio[CLASSIFIERS].agg(["min", "max"])
    return {
        "LEMNB's variation": f"{ratio['LEMNB']:.2f}",
        "the other classifiers' variation, from lowest to highest": f"{lowest:.2f} to {highest:.2f}",
        **{FIGURE_ROWS[name]: f"{share:.2%}" if name == "rate" else f"{share:.1%}" for name, share in shares.items()},
    }


def same_week(aucs: pd.DataFrame, folder: Path) -> dict[str, str]:
    results = on_disk(folder)
    study, equivalence = results.get(STUDY), POWERS.index("equivalence")
    clock = clock_of([results.get(SUMS, t) for t in range(study.periods)], study.adopted)
    assert clock
    return {
        "AUC of equivalence power in the training set": f"{clock.in_training[equivalence]:.2f}",
        "AUC of equivalence power within each week": f"{clock.within_weeks[equivalence]:.2f}",
        "mean AUC of LEMNB": f"{aucs['LEMNB'].mean():.3f}",
        "mean AUC of LEMNB-SW": f"{aucs['LEMNB-SW'].mean():.3f}",
        "Wilcoxon p of their difference": f"{tested(aucs, 'LEMNB-SW', 'LEMNB')[1]:.1g}",
    }


def finished_runs() -> dict[str, Path]:
    """Each study's results, under the heading of its column."""
    studies = {f"{name}, simulated": {"name": name, "simulate": {"like": name}} for name in NETWORKS}
    studies |= {name: real_study("public", name) for name in REAL}
    run_workflow(HOME / "claims", {"methods": [*DEFAULT_METHODS, "lemnb-same-week"], "studies": [*studies.values()]})
    return {heading: HOME / f"claims/results/{study['name']}" for heading, study in studies.items()}


def main() -> None:
    aucs = {f"{name}, published": aucs_of(published_table(name)) for name in NETWORKS}
    shares = {f"{name}, published": PRINTED[name] for name in NETWORKS}
    folders, best = finished_runs(), {}
    for heading, folder in folders.items():
        aucs[heading] = aucs_of(pd.read_csv(folder / "tables/auc.csv")).dropna(axis="columns", how="all")
        shares[heading] = pd.read_csv(folder / "tables/adoption.csv")[list(FIGURE_ROWS)].mean().to_dict()
        if (truth := folder / "raw/truth.parquet").exists():
            best[heading] = pd.Series(best_possible_aucs(truth, list(aucs[heading].index))).mean()
    means = pd.concat({heading: weekly.mean() for heading, weekly in aucs.items()}, axis=1).drop("LEMNB-SW")
    means.loc["best possible"] = best
    record("mean-auc", means)
    record("claims", pd.DataFrame({heading: claims(weekly) for heading, weekly in aucs.items()}))
    record("variation", pd.DataFrame({heading: variation(aucs[heading], shares[heading]) for heading in aucs}))
    record("same-week", pd.DataFrame({heading: same_week(aucs[heading], folders[heading]) for heading in folders}))


if __name__ == "__main__":
    main()
