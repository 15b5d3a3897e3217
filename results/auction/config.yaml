version: 1
title: What an auction gives up to survive a withdrawal
description: >
  The revenue of the best allocation that survives the withdrawal of any one winner, as a share of the
  best revenue with no such guarantee. A repair must bring in 90% or 95% of that best revenue. It may
  accept losing bids for nothing, and pays a tenth of a bid's price to revoke a winner. b is the
  budget for those payments.

instances:
  - python: {call: "problems.py:auction", bids: 30, items: 12, count: 20}

options: {min_chance: 0.02, engine: repair-mac, node_limit: 1000000}

grid:
  repair_bound: [90%, 95%]
  b: [0, 5, 10, 15, 20, 30]

baseline: {method: plain}

measures:
  revenue: {of: objective, per: baseline.objective, label: revenue over the plain optimum}
  nodes: {of: nodes, statistic: geometric-mean, shift: 10}

plots:
  - {name: revenue, title: Revenue against the budget for repairs, x: b, x_label: budget for revoking winners, series: repair_bound}

tables:
  - name: revenue
    title: Revenue over the plain optimum
    caption: Revenue over the plain optimum, for a repair budget of $b$
    rows: b
    columns: repair_bound
    decimals: 3
  - {name: nodes, title: Nodes searched, measure: nodes, rows: b, columns: repair_bound, decimals: 0}

claims:
  - text: A larger budget gives up less revenue.
    rises: {along: b, order: [0, 10, 30]}
  - text: On the same auctions, a budget of 10 earns more than no budget.
    paired: {along: b, lower: 0, higher: 10}
  - text: Asking repairs for 95% costs more revenue than asking for 90%.
    paired: {along: repair_bound, lower: 95%, higher: 90%}
  - text: With a budget of 30, surviving at 90% costs under 5% of the revenue.
    where: {b: 30, repair_bound: 90%}
    every_cell: {above: 0.95}

notes:
  - >
    Each auction has 30 bids on 12 items. An item is worth 20 to 60, and a bid offers the worth of its
    1 to 3 items, give or take a fifth. So a typical bid is about 80, and costs about 8 to revoke.
  - >
    Each bid has a chance of withdrawal between 0 and 0.1. The allocation must survive every
    withdrawal whose chance is at least 0.02.
  - >
    Selling nothing survives every withdrawal, so each auction has an answer. Where the budget is small,
    the best answer may leave items unsold so that a repair can sell them.
  - >
    The model follows Holland and O'Sullivan's weighted super solutions. The auctions are our own, so the
    numbers are not comparable with theirs.
