"""Bytes become the text that was saved, however short it is."""

import random
from contextlib import suppress

import pytest

from uptake._errors import UptakeError
from uptake.files.text import decoded

NAMES = [
    "Zoé",
    "François",
    "Müller",
    "Straße",
    "Åsa",
    "€5",
    "ann",
    "007",
    "+49171",
    "Crème™",
    "商品",
    "Łukasz",
    "x@y.de",
]


def short_files():
    rng = random.Random(1)
    yield from ("", "# coding: cp1252\nitem: café\n", "id\n" + "ann\n" * 5000 + "Zoé\n")
    for _ in range(100):
        names = rng.choices(rng.sample(NAMES, rng.randint(1, 4)), k=rng.choice([1, 2, 3, 10, 40]))
        end = rng.choice(["\n", "\r\n"])
        yield "id" + end + "".join(name + end for name in names)
        yield "id,item,time" + end + "".join(f"{name},{names[0]},2024-01-31{end}" for name in names)
        yield f"studies:{end}  - name: shop{end}    item: {names[0]}{end}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_short_files_are_read_as_they_were_saved(encoding):
    saved = {}
    for text in short_files():
        with suppress(UnicodeEncodeError):
            saved[text] = text.encode(encoding)
    assert len(saved) > 100
    assert [text for text, data in saved.items() if decoded(data) != text] == []


def test_bytes_that_are_no_text_are_refused():
    with pytest.raises(UptakeError, match="save it as UTF-8"):
        decoded(random.Random(0).randbytes(999))
