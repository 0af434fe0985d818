import gzip

import pytest

from uptake import UptakeError
from uptake.ingest.parsing import segments

pytestmark = pytest.mark.slow

TIME = "2024-01-09 10:00:00"
TIMES = ["2024-01-09", "2024-01-09T10:30", "2024-01-07 23:59:59.999999", "2024-01-07T23:00:00-02:00", "9 Jan 2024", ""]
TIMES += ["2024-01-07 10:00 PM", "2024-01-07 24:00:00", "2024-02-30 10:00:00", "1700-01-01", "1969-12-31 23:59:59"]
TIMES += ["2024-01-09T10", "2024-01-09 10", "2024-01-09T1030", "2024-01-09T10Z"]
NUMBERS = ["1e3", "+.5", " 5 ", "-0", "-2", "", "nan", "inf", "1e16", "0x10", "1.5f", "$4", '"1,500.5"']
IDS = [" e1 ", '"e1"', '"e,1"', 'e"1', "", "NA", "1.2E+11", "é"]
CELLS = [*(("e1", time, "1") for time in TIMES), *(("e1", TIME, n) for n in NUMBERS), *((i, TIME, "1") for i in IDS)]


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_a_regular_log_is_read_directly(case, clean, monkeypatch, packed):
    monkeypatch.setattr(segments, "DIRECT_FROM_BYTES", 0)
    for table in ("interactions", "activity"):
        case.write(table, packed(case.text(table).encode()))
    assert case.read() == clean
    assert case.readers["interactions"] == case.readers["activity"] == "direct"


@pytest.mark.parametrize(
    ("table", "row"),
    [
        *(("interactions", f"{entity},e2,{time},{number}") for entity, time, number in CELLS),
        *(("activity", f"e1,{TIME},1,{number}") for number in ("", "-2", "nan", "inf")),
    ],
)
def test_an_odd_cell_is_read_as_it_is_row_by_row(case, monkeypatch, table, row):
    def outcome():
        try:
            return case.read(), case.summary["tables"], case.summary["span"]
        except UptakeError as error:
            return str(error)

    case.write(table, f"{case.text(table)}{row}\n")
    expected = outcome()
    monkeypatch.setattr(segments, "DIRECT_FROM_BYTES", 0)
    assert outcome() == expected
