"""How many will adopt an item: one model for the catalogue and for the item under study."""
