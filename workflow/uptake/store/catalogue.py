"""Load and save the catalogue's results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from uptake.files.arrays import read_arrays, write_arrays
from uptake.files.plain import atomic, read_json, write_json
from uptake.forecasting.catalogue.lists import Ranked, Share, Shortlists
from uptake.forecasting.catalogue.tables import BacktestRow, Outlook
from uptake.network.weeks import catalogue_calibration_weeks
from uptake.store.item_tables import read_item_table, write_item_table
from uptake.store.results import StoredResults


class StoredCatalogue(StoredResults):
    def save_item_backtest(self, week: int, rows: Sequence[BacktestRow]) -> None:
        write_json(self.folder.item_backtest(week), rows)

    def item_backtest(self, week: int) -> list[BacktestRow]:
        return list(map(BacktestRow._make, read_json(self._of("backtest_items", self.folder.item_backtest(week)))))

    def save_calibration_records(self, week: int, records: Sequence[np.ndarray]) -> None:
        write_json(self.folder.item_calibration(week), [record.tolist() for record in records])

    def calibration_records(self) -> list[np.ndarray]:
        files = map(self.folder.item_calibration, catalogue_calibration_weeks(self.study.summary.last_week))
        return [np.array(record) for file in files for record in read_json(self._of("calibrate_items", file))]

    def save_share(self, number: int, share: Share) -> None:
        arrays = {"items": share.items, "scales": share.scales} | share.ranking._asdict()
        arrays |= {"log_odds": share.shortlists.log_odds, "shortlisted": share.shortlists.items}
        write_arrays(self.folder.item_share(number), arrays, compressed=True)

    def share(self, number: int) -> Share:
        stored = read_arrays(self._of("rank_items", self.folder.item_share(number)))
        ranking = Ranked(*(stored[name] for name in Ranked._fields))
        return Share(stored["items"], stored["scales"], ranking, Shortlists(stored["log_odds"], stored["shortlisted"]))

    def save_table(self, name: str, table: pd.DataFrame) -> None:
        write_item_table(self.folder.catalogue(f"{name}.csv"), table)

    def save_outlook(self, outlook: Outlook) -> None:
        self.save_table("items", outlook.items)
        self.save_table("demand", outlook.demand)
        for name, table in {"ranking": outlook.ranking, "next_items": outlook.next_items}.items():
            with atomic(self.folder.catalogue(f"{name}.parquet")) as partial:
                pq.write_table(table, partial)

    def backtest(self) -> pd.DataFrame:
        return read_item_table(self._of("tabulate_items", self.folder.catalogue("backtest.csv")))

    def items(self) -> pd.DataFrame:
        return read_item_table(self._of("forecast_items", self.folder.catalogue("items.csv")))

    def ranking(self, items: Sequence[str], ranks: int) -> pd.DataFrame:
        file = self._of("forecast_items", self.folder.catalogue("ranking.parquet"))
        return pq.read_table(file, filters=[("rank", "<=", ranks), ("item", "in", list(items))]).to_pandas()
