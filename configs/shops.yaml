# Two shops' real data that anyone can download, 52 MB in all. docs/evidence.md gives their authors and terms.
# To use a copy that you have, add `source: path/to/the/folder` under `download`.
methods: [pooled, hazard]
forecast: {method: pooled}
studies:
  - name: retail
    download: {dataset: retail}
    item: "22423"       # it has the most buyers
    start: 2010-12-06
    periods: 52
    backtest: 6
  - name: beauty
    download: {dataset: beauty}
    start: 2012-12-26
    period: 28 days
    periods: 18         # up to 2014-05-13, where the published comparisons of recommenders stop learning
    backtest: 6
