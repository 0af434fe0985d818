"""From the five input tables to the clean ones. It builds on `parsing` and `checks`."""
