"""What the command prints after a run: the headline table, and where the files are."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from uptake.files.plain import read_json
from uptake.inputs.dates import week_name
from uptake.reporting.auc_tables import title_of
from uptake.reporting.rounding import about, counted
from uptake.reporting.sentences import answer, outlook
from uptake.reporting.typesetting import cells_of
from uptake.store.folder import Folder
from uptake.store.item_tables import read_item_table
from uptake.store.summary import read_summary


def _print_table(table: pd.DataFrame) -> None:
    # An id may hold control characters, which a terminal would obey.
    rows = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in [list(table), *cells_of(table)]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _evaluation(folder: Folder) -> None:
    summary = pd.read_csv(folder.table("summary.csv")).merge(
        pd.read_csv(folder.table("intervals.csv")).drop(columns="mean")
    )
    print(f"\nMean next-week AUC: {title_of(folder)}")
    _print_table(summary.sort_values("mean", ascending=False, kind="stable"))
    print(*answer(summary, pd.read_csv(folder.table("wilcoxon.csv"))), sep="\n")


def _forecast(folder: Folder) -> None:
    forecast = read_json(folder.forecast("summary.json"))
    print(f"\nForecast: {title_of(folder)}\n{outlook(forecast)}")
    _print_table(pd.DataFrame(forecast["ranking"][:5]).iloc[:, :4])
    print(f"Ranking, demand and seeds: {folder.forecast('')}")


def _catalogue(folder: Folder) -> None:
    items, summary = read_item_table(folder.catalogue("items.csv")), read_summary(folder.data(""))
    print(f"\nCatalogue: {title_of(folder)}, {week_name(summary, summary.last_week + 1)}")
    print(f"Taking off: {items['taking_off'].sum():,} of {counted(len(items), 'item')}. The most adopters expected:")
    top = items.head(5)
    _print_table(top.assign(expected=top["expected"].map(about))[["item", "expected", "low", "high", "last_week"]])
    print(f"Lists and backtest: {folder.catalogue('')}\nPage: {folder.catalogue_page.absolute()}")


def show(results: Path, folders: Sequence[Folder], targets: Sequence[str]) -> None:
    reported = [folder for folder in folders if "all" in targets and read_json(folder.summary)["item"]]
    for folder in folders:
        if folder in reported:
            _evaluation(folder)
        if "forecast" in targets:
            _forecast(folder)
        if "catalogue" in targets or ("all" in targets and folder not in reported):
            _catalogue(folder)
        for target in targets:
            if Path(target).match("weeks/*/auc.csv") and Path(target).is_relative_to(folder.root):
                row = pd.read_csv(target).iloc[0]
                print(
                    f"\nWeek {row['week']:.0f}: {title_of(folder)}, {row['adopters']:.0f} of {row['at_risk']:.0f} adopt"
                )
                _print_table(row[3:].rename_axis("method").reset_index(name="AUC"))
    print()
    for target in targets:
        if target == "published":
            print(f"The paper's claims: {results / 'published/claims.md'}")
        elif target not in ("all", "forecast", "catalogue"):
            print(f"Result: {target}")
    if reported:
        print(f"Tables and figures: {results / '<study>' if len(folders) > 1 else folders[0].root}")
        print(f"Report: {(results / 'index.html' if len(folders) > 1 else folders[0].report).absolute()}")
