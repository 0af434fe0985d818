# Five real studies that anyone can download, 16 MB in all. docs/evidence.md gives their authors and terms.
# To use a copy that you have, add `source: path/to/the/file/or/folder` under `download`.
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
  - name: travel
    download: {dataset: travel}
    item: "badge:Supporter"
    start: 2016-08-22   # the profiles are as of this day too
    periods: 52
  - name: travel-visas
    download: {dataset: travel}
    item: "topic:visas"
    start: 2016-08-22
    periods: 52
