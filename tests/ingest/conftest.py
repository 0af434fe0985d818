import pandas as pd
import pytest

from tests.ingest.shop import Shop, made_up_tables
from tests.studies import clean_tables, dated, ingested, random_tables, write_tables
from uptake.ingest.parsing import recipes, segments, spill
from uptake.ingest.tables import summing


class Case:
    """A clean dated study on disk, which a test saves again in another way."""

    def __init__(self, root):
        self.root, self.tables = root, dated(random_tables(0, n=40))
        self.study = write_tables(root, self.tables, start="2024-01-01", periods=6)
        self.reader = None

    def text(self, table):
        return (self.root / f"{table}.csv").read_text()

    def write(self, table, content):
        (self.root / f"{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())

    def save(self, table, frame, **options):
        frame.to_csv(self.root / f"{table}.csv", **({"index": False} | options))

    def options(self, table, **options):
        self.study[table] = {"path": f"{table}.csv"} | options

    def read(self, irregular=(), **study):
        """The clean tables. Under the `reader` fixture, only `irregular` tables may fall back to the other reader."""
        self.readers = {}
        self.folder, self.summary = ingested(self.root, self.study | study, readers=self.readers)
        if self.reader:
            careful = {"profiles", *irregular}
            assert self.readers == {table: "row by row" if table in careful else self.reader for table in self.readers}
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


@pytest.fixture(params=["row by row", pytest.param("direct", marks=pytest.mark.slow)])
def reader(request, monkeypatch, case):
    """Read the case as small files are read, and as large ones are."""
    case.reader = request.param
    monkeypatch.setattr(segments, "DIRECT_FROM_BYTES", 0 if request.param == "direct" else 10**9)


@pytest.fixture(
    params=[
        "row by row",
        pytest.param("direct", marks=pytest.mark.slow),
        pytest.param("in portions", marks=pytest.mark.slow),
    ]
)
def either_way(request, monkeypatch):
    """Small files as they are read, and as large ones would be."""
    if request.param != "row by row":
        monkeypatch.setattr(segments, "DIRECT_FROM_BYTES", 0)
    if request.param == "in portions":
        monkeypatch.setattr(recipes, "BATCH_ROWS", 16)
        monkeypatch.setattr(spill, "GROUP_ROWS", 4)
        monkeypatch.setattr(spill, "BATCH_CELLS", 1)
        monkeypatch.setattr(summing, "PORTION_CELLS", 120)
        monkeypatch.setattr(summing, "MOST_CELLS", 120)
