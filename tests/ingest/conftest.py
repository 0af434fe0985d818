import pandas as pd
import pytest

from tests.ingest.shop import Shop, made_up_tables
from tests.studies import clean_tables, dated, ingested, random_tables, write_tables
from uptake.ingest import loading
from uptake.ingest.tables import summing


class Case:
    """A clean dated study on disk, which a test saves again in another way."""

    def __init__(self, root):
        self.root, self.tables = root, dated(random_tables(0, n=40))
        self.study = write_tables(root, self.tables, start="2024-01-01", periods=6)

    def text(self, table):
        return (self.root / f"{table}.csv").read_text()

    def write(self, table, content):
        (self.root / f"{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())

    def save(self, table, frame, **options):
        frame.to_csv(self.root / f"{table}.csv", **({"index": False} | options))

    def options(self, table, **options):
        self.study[table] = {"path": f"{table}.csv"} | options

    def read(self, **study):
        """The clean tables."""
        self.folder, self.summary = ingested(self.root, self.study | study)
        return clean_tables(self.folder)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    return Case(tmp_path_factory.mktemp("clean")).read()


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path)


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path, made_up_tables())


@pytest.fixture(params=["made up", pytest.param("shared", marks=pytest.mark.slow)])
def any_shop(request, shop):
    """Ours, and one of the same kind that was made apart from the checks."""
    if request.param == "made up":
        return shop
    folder = request.getfixturevalue("shared") / "routine"
    logs = {"adoptions": "orders.csv", "interactions": "calls.csv"}
    tables = {name: pd.read_csv(folder / file, parse_dates=["time"]) for name, file in logs.items()}
    return Shop(shop.root, tables | {"profiles": pd.read_csv(folder / "people.csv")})


@pytest.fixture(params=["at once", pytest.param("in portions", marks=pytest.mark.slow)])
def either_way(request, monkeypatch):
    """Small files as they are read, and as large ones would be."""
    if request.param == "in portions":
        monkeypatch.setattr(loading, "PIECE_CHARACTERS", 3000)
        monkeypatch.setattr(loading, "PIECE_CELLS", 400)
        monkeypatch.setattr(summing, "PORTION_CELLS", 600)
        monkeypatch.setattr(summing, "MOST_CELLS", 600)
