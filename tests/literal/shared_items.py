"""The measures of shared items, a pair at a time. `week` has the time, in weeks, of each (entity, item) adopted."""

from collections import Counter, defaultdict

NEARBY = {-3: 0.15, -2: 0.3, -1: 0.6, 0: 1.0, 1: 0.3}
PAUSE = 0.02


class SharedItems:
    def __init__(self, week, now):
        self.week, self.now, self.adopters = week, now, Counter(item for _, item in week)
        self.items_of = defaultdict(list)
        for entity, item in week:
            self.items_of[entity].append(item)

    def linking(self, entity):
        return [item for item in self.items_of[entity] if self.adopters[item] > 1]

    def adopters_of(self, item):
        return [entity for entity, other in self.week if other == item]

    def faded(self, entity, item, half_life):
        return 0.5 ** ((self.now - self.week[entity, item]) / half_life) + 1e-3

    def baskets_of(self, entity):
        baskets = []
        for item in sorted(self.items_of[entity], key=lambda item: self.week[entity, item]):
            if not baskets or self.week[entity, item] - self.week[entity, baskets[-1][-1]] > PAUSE:
                baskets.append([])
            baskets[-1].append(item)
        return baskets

    def basket(self, entity, item):
        """Its place among the entity's baskets, and the weight of each of its items."""
        return next((place, len(items) ** -0.5) for place, items in enumerate(self.baskets_of(entity)) if item in items)

    def cosine_likeness(self, item, other):
        both = [who for who in self.adopters_of(item) if (who, other) in self.week]
        return sum(len(self.items_of[who]) ** -0.25 for who in both) / (self.adopters[other] + 1) ** 0.5

    def basket_likeness(self, item, other):
        total = 0
        for who in self.adopters_of(item):
            if (who, other) in self.week:
                (place, _), (other_place, weight) = self.basket(who, item), self.basket(who, other)
                total += (self.faded(who, item, 8) + 0.03) * NEARBY.get(other_place - place, 0) * weight
        return total / (sum(self.faded(who, other, 8) + 0.03 for who in self.adopters_of(other)) + 1) ** 0.5

    def cosine(self, entity, item):
        return sum(self.cosine_likeness(item, other) for other in self.linking(entity))

    def baskets(self, entity, item):
        return sum(self.basket_likeness(item, other) for other in self.linking(entity))

    def sequel(self, entity, item):
        total = 0
        for other in self.linking(entity):
            place, weight = self.basket(entity, other)
            if (later := len(self.baskets_of(entity)) - 1 - place) < 6:
                total += 0.5**later * weight * self.basket_likeness(item, other)
        return total
