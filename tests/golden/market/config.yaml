methods: [pooled, hazard, cm1]
settings: {pooled: {trees: 15}}
forecast: {method: pooled}
catalogue: {top_entities: 15, top_items: 3}

studies:
  - name: market
    interactions: interactions.csv
    adoptions: adoptions.csv
    profiles: profiles.csv
    activity: activity.csv
    item_profiles: item_profiles.csv
    item: kettle
    start: 2024-01-01
