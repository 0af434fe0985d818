# Five real studies with many items, which anyone can download. docs/evidence.md gives their authors and terms.
# To use a copy that you have, add `source: path/to/the/file/or/folder` under `download`.
# `items` is a random sample, which benchmarks/catalogue_items.py draws. The model learns from the others too.
methods: [pooled, hazard]
forecast: {method: pooled}
studies:
  - name: lastfm
    download: {dataset: lastfm}
    item: Lady Gaga
    start: 2008-04-01
    period: 1 month
    periods: 36
    at_risk_from: first-record   # the friendships also name those who began to tag only later
    items: ["Alice Cooper", "Arctic Monkeys", "Brian Eno", "Coldplay", "Dido", "Elvis Presley", "Enter Shikari",
      "Lady Gaga", "Pixie Lott", "Regina Spektor", "Shakira", "Sonic Youth", "Sufjan Stevens", "Tears for Fears",
      "The B-52's", "The Sisters of Mercy", "Whitney Houston"]
  - name: twitter
    download: {dataset: twitter}
    item: c757
    start: 2010-09-21 06:00
    period: 6 hours
    periods: 28
    items: ["c1091", "c1678", "c176", "c1961", "c2161", "c240", "c3164", "c3200", "c321", "c3416", "c343", "c376",
      "c395", "c6", "c757", "c852"]
  - name: bitcoin
    download: {dataset: bitcoin}
    item: gave_negative_rating
    start: 2012-06-04   # the profiles are as of this day, so an earlier start would leak the future
    periods: 104
    at_risk_from: first-record   # the profiles also list the traders who came only later
    items: ["gave_negative_rating", "rated:1", "rated:1018", "rated:1217", "rated:1386", "rated:1566", "rated:1620",
      "rated:171", "rated:1810", "rated:2045", "rated:2642", "rated:3452", "rated:4107", "rated:4635", "rated:4683",
      "rated:492", "rated:545"]
  - name: travel
    download: {dataset: travel}
    item: "badge:Supporter"
    start: 2016-08-22   # the profiles are as of this day too
    periods: 52
    items: ["badge:Caucus", "badge:Electorate", "badge:Explainer", "badge:Nice_Answer", "badge:Supporter",
      "badge:Yearling", "topic:b1-b2-visas", "topic:berlin", "topic:brazil", "topic:brussels", "topic:europe",
      "topic:family", "topic:france", "topic:hungary", "topic:layovers", "topic:rome", "topic:russian-citizens"]
  - name: epinions
    download: {dataset: epinions}
    item: p51
    time_format: weeks
    periods: 10
    items: ["p10064", "p1044", "p10503", "p10793", "p10999", "p11781", "p11882", "p12246", "p14355", "p14414",
      "p18162", "p18388", "p1932", "p19600", "p23994", "p25676", "p303", "p3167", "p3216", "p3458", "p3465",
      "p35272", "p3548", "p39084", "p41463", "p41487", "p43124", "p4544", "p4890", "p492", "p53198", "p5958",
      "p6031", "p6506", "p6566", "p67639", "p68785", "p802", "p84359", "p9080"]
