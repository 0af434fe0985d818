"""What the command prints after a run: the headline table, and where the files are."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from uptake.files.formats import read_table
from uptake.files.plain import read_json
from uptake.network.labels import Labels
from uptake.report.campaign_words import campaign_words, mailing_words
from uptake.report.catalogue_words import count_words, sum_words
from uptake.report.findings import Findings
from uptake.report.sections.trust import horizon_words, track_record, track_record_words
from uptake.report.sentences import about, counted, outlook, percent
from uptake.report.typesetting import cells_of
from uptake.study.calendar import week_name

_ROWS = 5  # of the ranking, the seeds and the items


def _print_table(table: pd.DataFrame) -> None:
    # An id may hold control characters, which a terminal would obey.
    rows = [
        [cell if cell.isprintable() else repr(cell) for cell in row] for row in [list(table), *cells_of(table, ".3f")]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _evaluation(folder: Path) -> None:
    found = Findings(folder.name, folder.joinpath)
    print(f"\nMean next-week AUC: {found.title}")
    _print_table(found.means)
    print(*found.answer, sep="\n")


def _lists(forecast: Mapping[str, Any], labels: Labels) -> None:
    if ranking := forecast["ranking"][:_ROWS]:
        print("The likeliest adopters:")
        rows = [
            (row["rank"], labels.named(row["entity"]), percent(row["probability"]), row["reason_1"]) for row in ranking
        ]
        table = pd.DataFrame(rows, columns=["rank", "entity", "chance", "first reason"])
        _print_table(table if any(row["reason_1"] for row in ranking) else table.iloc[:, :3])
    if caveat := forecast.get("seeds_caveat"):
        print(caveat)
    elif seeds := forecast["seeds"][:_ROWS]:
        print("The seeds, who would bring most others along:")
        gains = [(seed["rank"], labels.named(seed["entity"]), about(seed["expected_gain"])) for seed in seeds]
        _print_table(pd.DataFrame(gains, columns=["rank", "entity", "further adopters"]))


def _mailing(mailing: Mapping[str, Any], folder: Path) -> None:
    print(
        *mailing_words(mailing),
        f"To contact, {counted(mailing['contacts'], 'row')}: {folder / 'contacts.csv'}",
        sep="\n",
    )


def _forecast(folder: Path, in_report: bool) -> None:
    found = Findings(folder.name, folder.joinpath, with_forecast=True)
    print(f"\nForecast: {found.title}\n{outlook(found.forecast, found.data)}")
    steps, record = found.table("horizon_summary"), track_record(found)
    for sentence in [*horizon_words(steps), *track_record_words(record, found.data.item)]:
        print(sentence)
    _lists(found.forecast, found.labels.entities)
    _mailing(found.forecast["mailing"], folder / "forecast")
    print(f"Ranking, demand and seeds: {folder / 'forecast'}")
    if not in_report:
        print("`uptake run` puts this forecast in the report, with the full backtest.")


def _catalogue(folder: Path) -> None:
    items, found = read_table(folder / "catalogue/items.csv", "item"), Findings(folder.name, folder.joinpath)
    print(f"\nCatalogue: {found.title}, {week_name(found.data, found.data.last_week + 1)}")
    (summed,) = read_table(folder / "catalogue/sum.csv").to_dict("records")
    print(f"About {about(summed['total'])} adoptions are expected of {counted(len(items), 'item')}.")
    print(*sum_words(summed, found.people), *count_words(read_table(folder / "catalogue/count_summary.csv")), sep="\n")
    for so_far in read_table(folder / "catalogue_campaign.csv").tail(1).to_dict("records"):
        print(campaign_words(so_far, counts_pairs=True)[0])
    print(f"Taking off: {items['taking_off'].sum():,}. New: {items['new'].sum():,}. The most adopters expected:")
    top = items.head(_ROWS)
    columns = {
        "item": top["item"].map(found.labels.items.named),
        "total": top["total"].map(about),
        "low": top["total_low"],
        "high": top["total_high"],
    }
    _print_table(
        pd.DataFrame(columns | {"of them known": top["expected"].map(about), "last week": top["total_last_week"]})
    )
    _mailing(read_json(folder / "catalogue/mailing.json"), folder / "catalogue")
    print(f"Lists and backtest: {folder / 'catalogue'}\nPage: {folder.absolute() / 'catalogue/index.html'}")


def _model(folder: Path) -> None:
    table, found = read_table(folder / "tables/next_adopter.csv"), Findings(folder.name, folder.joinpath)
    first, last, questions = table.loc[0, ["first_week", "last_week", "questions"]]
    weeks = week_name(found.data, int(first), int(last))
    print(f"\nWho adopts next: {found.title}, {counted(questions, 'adoption')} in {weeks}")
    if questions:
        _print_table(
            table[["method"]].assign(
                **{f"in the first {top}": table[f"hits_{top}"].map(percent) for top in (10, 50, 100)}
            )
        )
    print(f"The model, for `uptake.load`: {folder / 'model.uptake'}")


def show(results: Path, folders: Sequence[Path], targets: Sequence[str]) -> None:
    reported = [folder for folder in folders if "all" in targets and read_json(folder / "data/summary.json")["item"]]
    for folder in folders:
        if folder in reported:
            _evaluation(folder)
        if "forecast" in targets:
            _forecast(folder, "all" in targets)
        if "catalogue" in targets or ("all" in targets and folder not in reported):
            _catalogue(folder)
        if "model" in targets:
            _model(folder)
        for target in targets:
            if Path(target).match("weeks/*/auc.csv") and Path(target).is_relative_to(folder):
                row, title = pd.read_csv(target).iloc[0], Findings(folder.name, folder.joinpath).title
                print(f"\nWeek {row['week']:.0f}: {title}, {row['adopters']:.0f} of {row['at_risk']:.0f} adopt")
                _print_table(row[3:].rename_axis("method").reset_index(name="AUC"))
    print()
    for target in targets:
        if target == "published":
            print(f"The paper's claims: {results / 'published/claims.md'}")
        elif target not in ("all", "forecast", "catalogue", "model"):
            print(f"Result: {target}")
    if reported:
        print(f"Tables and figures: {results / '<study>' if len(folders) > 1 else folders[0]}")
        print(f"Report: {(results / 'index.html' if len(folders) > 1 else folders[0] / 'report.html').absolute()}")
