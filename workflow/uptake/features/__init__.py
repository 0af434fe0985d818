"""Private: the numbers that describe an entity, or an entity and an item.

feature.py says what a feature is. Each file in hazard/ and pooled/ declares some, and is found by lying there.
"""
