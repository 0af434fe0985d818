import re
import zipfile

import pytest

from uptake import UptakeError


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
