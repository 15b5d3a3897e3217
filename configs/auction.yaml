version: 1
title: What an auction gives up to survive a withdrawal
description: >
  The revenue of the best allocation that survives the withdrawal of any one winner, as a share of the
  best revenue with no such guarantee. A repair must bring in 90% or 95% of that best revenue. It may
  accept losing bids for nothing, and pays a tenth of a bid's price to revoke a winner. b is the
  budget for those payments.

instances:
  - python: {call: "problems.py:auction", bids: 24, items: 10, count: 20}

options: {min_chance: 0.02, engine: repair-mac, node_limit: 1000000}

grid:
  repair_bound: [90%, 95%]
  b: [0, 5, 10, 15, 20, 30]

baseline: {method: plain}

measures:
  revenue: {of: objective, per: baseline.objective, label: revenue over the plain optimum}
  share: {of: feasible, label: share of the auctions that can survive}
  paid: {of: max_repair, label: cost of the dearest repair}

plots:
  - {name: revenue, x: b, series: repair_bound}
  - {name: share, measure: share, x: b, series: repair_bound}

tables:
  - {name: revenue, rows: b, columns: repair_bound, decimals: 3}
  - {name: share, measure: share, rows: b, columns: repair_bound}
