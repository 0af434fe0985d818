"""From rows of text to parsed values in the database, by way of a cache. It builds on `formats`."""
