"""The forecast of one item: who adopts, how many, and whom to seed."""
