import re
import zipfile
from datetime import date, datetime, time, timedelta
from itertools import groupby

import openpyxl
import pytest
import xlwt

from uptake import UptakeError
from uptake.ingest.formats.workbooks import Formula, sheet_name, sheet_rows


def save_workbook(case, table, frame, edit=lambda xml: xml, **options):
    """`edit` changes the XML of the sheet."""
    frame.to_excel(case.root / "draft.xlsx", index=False, **options)
    with zipfile.ZipFile(case.root / "draft.xlsx") as draft, zipfile.ZipFile(case.root / f"{table}.csv", "w") as book:
        for name in draft.namelist():
            book.writestr(name, edit(draft.read(name).decode()) if "worksheets/" in name else draft.read(name))


def saved(value, kind="n"):
    """An edit that gives every formula a result."""
    return lambda xml: re.sub(
        r'(<c r="\w+")[^>]*>(<f>.*?</f>)(<v ?/>|<v></v>)', rf'\1 t="{kind}">\2<v>{value}</v>', xml
    )


def with_formula(frame, column):
    frame = frame.astype({column: object})
    frame.loc[3, column] = "=A1+1"
    return frame


def test_a_sheet_whose_stated_size_is_wrong(case, clean):
    def shrunk(xml):
        return re.sub('<dimension ref="[^"]*"', '<dimension ref="A1"', xml)

    save_workbook(case, "adoptions", case.tables["adoptions"], shrunk, startrow=1)
    assert case.read() == clean


@pytest.mark.parametrize("edit", [str, saved(0)], ids=["no value", "a library's 0"])
@pytest.mark.parametrize(("table", "column"), [("adoptions", "time"), ("profiles", "town"), ("activity", "spent")])
def test_a_formula_without_a_saved_value_is_refused(case, table, column, edit):
    save_workbook(case, table, with_formula(case.tables[table], column), edit)
    with pytest.raises(UptakeError, match=rf"row 5: the formula '=A1\+1' in the column '{column}' has no saved value"):
        case.read()


def test_formulas_that_are_saved_or_unused_do_no_harm(case, clean):
    adoptions, activity = case.tables["adoptions"], case.tables["activity"]
    save_workbook(case, "interactions", case.tables["interactions"].assign(check="=A1"))
    save_workbook(case, "activity", with_formula(activity, "spent"), saved(activity["spent"][3]))
    adoptions.loc[len(adoptions)] = ["e1", "a", None]
    save_workbook(case, "adoptions", adoptions.astype({"time": object}).fillna('=IF(1,"")'), saved("", "str"))
    assert case.read() == clean


def save_xlsx(path, cells):
    """`cells` has each value under its row and column, which count from 1."""
    book = openpyxl.Workbook()
    book.active.title = "Sales"
    for (row, column), value in cells.items():
        book.active.cell(row, column, value)
    book.create_sheet("Empty", 0)
    book.save(path)


def save_xls(path, cells):
    book = xlwt.Workbook()
    book.add_sheet("Empty")
    sheet = book.add_sheet("Sales")
    formats = {datetime: "yyyy-mm-dd hh:mm:ss", date: "yyyy-mm-dd", time: "hh:mm:ss", timedelta: "[h]:mm:ss"}
    for (row, column), value in cells.items():
        if str(value).startswith("#"):
            sheet.row(row - 1).set_cell_error(column - 1, value.replace("#N/A", "#N/A!"))
        else:
            style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
            sheet.write(row - 1, column - 1, value / timedelta(1) if isinstance(value, timedelta) else value, style)
    book.save(path)


def ods_cell(value):
    match value:
        case str() if value.startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        case str():
            error = 'office:string-value="" calcext:value-type="error"' * value.startswith("#")
            return f'<table:table-cell office:value-type="string" {error}><text:p>{value}</text:p></table:table-cell>'
        case date():
            saved = f'"date" office:date-value="{value.isoformat()}"'
        case time():
            saved = f'"time" office:time-value="{value:PT%HH%MM%SS}"'
        case timedelta():
            saved = f'"time" office:time-value="PT{value // timedelta(hours=1)}H00M00S"'
        case _:
            saved = f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={saved}/>"


def save_ods(path, cells):
    rows = ""
    last_row = 0
    for row, in_row in groupby(sorted(cells), key=lambda place: place[0]):
        if gap := row - last_row - 1:
            rows += f'<table:table-row table:number-rows-repeated="{gap}"><table:table-cell/></table:table-row>'
        rows += "<table:table-row>"
        last_row = row
        last_column = 0
        for _, column in in_row:
            if gap := column - last_column - 1:
                rows += f'<table:table-cell table:number-columns-repeated="{gap}"/>'
            rows += ods_cell(cells[row, column])
            last_column = column
        rows += "</table:table-row>"
    # LibreOffice fills a formatted sheet up to its end.
    rows += '<table:table-row table:number-rows-repeated="1000000">'
    rows += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    sheets = f'<table:table table:name="Empty"></table:table><table:table table:name="Sales">{rows}</table:table>'
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


EVERY_FORMAT = pytest.mark.parametrize("save", [save_xlsx, save_xls, save_ods])
SHOWN = {
    "007": "007",
    0: "0",
    12.0: "12",
    1.5: "1.5",
    999_999_999_999_999: "999999999999999",
    12_345_678_901_234_567: "1.23456789012346e+16",
    date(2024, 1, 2): "2024-01-02 00:00:00",
    datetime(2024, 1, 2, 3, 4, 5): "2024-01-02 03:04:05",
    time(3, 4): "03:04:00",
    timedelta(hours=30): "108000.0",
    "#REF!": "#REF!",
    "#N/A": "#N/A",
}


@EVERY_FORMAT
def test_each_kind_of_cell_is_shown_in_its_row_and_column(tmp_path, save):
    path = tmp_path / "named-as-another.xlsb"
    save(path, {(3, column): value for column, value in enumerate(SHOWN, 2)})
    assert sheet_name(path, "adoptions", None) == "Sales"
    assert list(sheet_rows(path, "Sales")) == [(1, []), (2, []), (3, ["", *SHOWN.values()])]


@pytest.mark.parametrize("save", [save_xls, save_ods])
def test_a_table_in_an_xls_or_ods_workbook_is_read(case, clean, save):
    frame = case.tables["adoptions"]
    rows = enumerate([list(frame), *frame.itertuples(index=False)], 1)
    cells = {(row, column): value for row, values in rows for column, value in enumerate(values, 1)}
    save(case.root / "adoptions.csv", cells)
    assert case.read() == clean


@pytest.mark.parametrize("save", [save_xlsx, save_ods])
def test_a_formula_is_marked_even_beyond_all_values(tmp_path, save):
    save(tmp_path / "book", {(1, 1): "=1+1", (2, 2): "a", (2, 28): "=2+2", (4, 2): "=3+3"})
    rows = sheet_rows(tmp_path / "book", "Sales")
    marked = {(row, i): cell for row, cells in rows for i, cell in enumerate(cells, 1) if isinstance(cell, Formula)}
    assert marked == {(1, 1): "=1+1", (2, 28): "=2+2", (4, 2): "=3+3"}


@pytest.mark.parametrize("save", [save_xlsx, save_ods])
def test_a_stray_cell_that_would_exhaust_the_memory_is_refused(tmp_path, save):
    save(tmp_path / "book", {(1, 1): "entity", (1_000_000, 90): "stray"})
    with pytest.raises(UptakeError, match="the sheet 'Sales' reaches row 1,000,000 and column 90"):
        sheet_name(tmp_path / "book", "adoptions", None)


@EVERY_FORMAT
def test_a_workbook_that_is_cut_short_is_refused(case, save):
    path = case.root / "adoptions.csv"
    save(path, {(1, 1): "entity"})
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 4])
    with pytest.raises(UptakeError, match=r"adoptions\.csv: the file cannot be read"):
        case.read()


def test_a_workbook_with_a_password_is_refused(case):
    path = case.root / "adoptions.csv"
    save_xls(path, {(1, 1): "entity"})
    # The record FILEPASS, which says that all later ones are encrypted, takes the place of INTERFACEHDR.
    path.write_bytes(path.read_bytes().replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00"))
    with pytest.raises(UptakeError, match="password-protected; save it again without a password"):
        case.read()
