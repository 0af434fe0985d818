"""Notice what changes the meaning of a table: unused columns that say something of its rows, and odd ids.

A row is left out only on its own evidence or by a setting. All else is a warning, with the column, an example and
the setting that settles it.
"""
