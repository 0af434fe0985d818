"""From the bytes of a user's file to its text."""

import codecs
from math import inf

from charset_normalizer import from_bytes

from uptake._errors import UptakeError

# Left to choose among all encodings, the library takes short French texts for Polish ones.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_UNMARKED_UTF_16 = ["utf_16_le", "utf_16_be"]  # has a zero byte in every line's end


def encoding_of(data: bytes) -> str:
    """The encoding of these bytes, which hold whole characters. The caller puts the file's name before the refusal.

    The library judges a reading by how much it looks like prose, which a short list of ids does not. So no reading is
    too odd, and valid UTF-8 wins: other text is that only by a rare chance.
    """
    has_zeros = b"\0" in data
    encodings = _ENCODINGS + _UNMARKED_UTF_16 if has_zeros else _ENCODINGS
    readings = from_bytes(data, cp_isolation=encodings, threshold=inf, preemptive_behaviour=False)
    if not readings:
        raise UptakeError("this is no text in UTF-8, UTF-16, UTF-32 or Windows-1252; save it as UTF-8.")
    return codecs.lookup(max(readings, key=lambda each: each.encoding == "utf_8" and not has_zeros).encoding).name


def decoded(data: bytes) -> str:
    """The text without any byte order mark."""
    return data.decode(encoding_of(data)).removeprefix("\ufeff")
