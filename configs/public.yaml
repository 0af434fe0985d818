# Three real studies that anyone can download. docs/replication.md credits their authors.
# To use a copy that you have, add `source: path/to/the/original` under `download`.
studies:
  - name: doctors
    download: {dataset: doctors}
    item: tetracycline
    periods: 17
  - name: farmers
    download: {dataset: farmers}
    item: hybrid_corn
    periods: 19
  - name: bitcoin
    download: {dataset: bitcoin}
    item: gave_negative_rating
    start: 2012-06-04   # the profiles are as of this day, so an earlier start would leak the future
    periods: 104
