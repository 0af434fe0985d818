"""Sizes past which input is refused. Each is far above real use, and docs/data.md lists them."""

PERIODS = 1000
HORIZON = 520  # weeks
COLUMNS = 1000
FIELD_CHARACTERS = 100_000
LINE_CHARACTERS = 1_000_000
ID_CHARACTERS = 1000
FILES = 20_000
UNPACKED_BYTES = 200 * 10**9
DOCUMENT_BYTES = 10**9  # a workbook, or one JSON list
SHEET_CELLS = 50 * 10**6  # from A1 to a sheet's last row and column; each takes up to 64 bytes of memory
# Logs compress about 5 to 1. The ratio applies once this much has come out of a file.
PACKING_RATIO = 200
PACKING_PROBE_BYTES = 32 * 10**6
NUMBER = 1e15
FIRST_YEAR, LAST_YEAR = 1800, 2200
