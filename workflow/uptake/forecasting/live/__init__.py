"""A model that is fitted once and asked at any moment: who adopts an item next, and what an entity adopts next."""
