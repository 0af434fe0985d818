# Every setting with its default. As shipped, this is the full replication on simulated networks.
# Your own file needs only what differs; docs/configuration.md lists every key of a study.

version: 1                   # of this format
results: results             # where outputs go
seed: 1                      # seeds every random draw
matrix_limit_mb: 2000        # the most that one week's dense matrices may take

# The paper's nine, its variants, the degree baseline and the hazard model.
methods: [lemnb, cm1, cm2, cm3, ip, nb, lwnb, svm, knn,
          lemnb-plus, lemnb-aha, svm-linear, svm-poly, svm-sigmoid, degree, hazard]

settings:
  lemnb:                     # also LEMNB+, LEMNBA and LEMNB-SW
    bootstraps: 5            # M of Figure 3
    trials: 20               # N of Figure 3
    repeats: 1               # runs to average
    as_printed: false        # (29) and (30) as printed, not as derived
    inference: quadrature    # or sampling, as in Figure 5
    tolerance: 0.0001        # Figure 5's convergence threshold
  nb:
    density: exponential     # or gaussian
  lwnb:
    neighbours: 50           # records per local model
  knn:
    max_k: 200               # the largest k tried
    folds: 10                # for choosing k
  svm:                       # every kernel
    sample: 1000             # records to tune and fit on; null for all
    search: coarse-to-fine   # or full
    folds: 3                 # for choosing C and gamma
  hazard:
    half_life: 52            # the age in weeks at which a training week counts half
    sample: 400              # non-adopters drawn from each past week
  pooled:                    # not among the methods above; ask for it by name
    half_life: 26            # the age in weeks at which a training week counts half
    rows: 80000              # the most that the model of all items is fitted on
    trees: 60

forecast:
  method: hazard             # ranks the non-adopters
  horizon: 4                 # weeks that demand and seeds look ahead
  seeds: 10                  # how many to pick
  simulations: 400           # futures behind the demand after next week
  exclude: null              # a file of entities to leave out of every list
  holdout: 0                 # the share of entities kept out of every list, as a control group
  contacts: null             # how many go into contacts.csv; by default the first 1%, and at least ten

catalogue:
  top_entities: 100          # listed for each item
  top_items: 10              # listed for each entity
  offers: null               # the most items about which one entity is contacted in a week; by default 3
  candidates: 3              # that the whole model scores, for each place in a list

studies:                     # a list in your file replaces this one
  - name: mobile
    simulate: {like: mobile} # 34,797 users and 14.7 million calls
  - name: avatar
    simulate: {like: avatar} # 25,500 avatars and 263.8 million dialogs
