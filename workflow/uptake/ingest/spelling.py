"""What is no part of an id or of an item's name, for the database and for Python alike."""

import unicodedata

SPACE = " \t\r\n\u00a0\u202f\u200b\ufeff\u3000"
ROUNDED = r" *\d([.,]\d+)?[eE]\+\d+ *"  # as a spreadsheet shows a long number


def cleaned(text: str) -> str:
    """What `clean_id` does in SQL."""
    return unicodedata.normalize("NFC", text.strip(SPACE))
