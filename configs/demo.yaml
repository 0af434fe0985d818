# Every method on a small simulated network.
studies:
  - name: demo
    simulate: {like: mobile, entities: 2000, periods: 8, rate: 0.02}
