"""Load and save the AUCs of a model that is refitted without each group of data."""

from uptake.explain.drivers import Aucs
from uptake.files.plain import read_json, write_json
from uptake.store.results import StoredResults


class StoredRefits(StoredResults):
    def refitted_aucs(self, week: int) -> Aucs:
        aucs: Aucs = read_json(self._of("refit_without_groups", self.folder.refitted_aucs(week)))
        return aucs

    def save_refitted_aucs(self, week: int, aucs: Aucs) -> None:
        write_json(self.folder.refitted_aucs(week), aucs)
