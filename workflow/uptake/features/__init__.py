"""Private: what the hazard model knows about an entity, and about an entity and an item."""
