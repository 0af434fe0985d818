"""Notice what changes the meaning of a table: its unused columns, its ids and items, its ends, gaps and overlaps.

A row is left out only on its own evidence or by a setting. All else is a warning, with the column, an example and
the setting that settles it. `warnings.py` puts them in order.
"""
