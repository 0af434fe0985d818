methods: [lemnb, cm1, cm2, cm3, ip, nb, lwnb, svm, knn,
          lemnb-plus, lemnb-aha, svm-linear, svm-poly, svm-sigmoid, degree, hazard]

studies:
  - name: shop
    interactions: interactions.csv
    adoptions: adoptions.csv
    profiles: profiles.csv
    activity: {path: activity.csv, latest: [balance]}
    item: premium
    start: 2024-01-01
    periods: 7
