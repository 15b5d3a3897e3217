version: 1
title: "Table 2: robustness at no cost in makespan"
description: >
  The repairable operations of the most robust optimal schedule, divided by those of the first
  optimal schedule that plain MAC finds, on random shops of 4 jobs and 5 machines. Repairs finish
  within the optimal makespan.

instances:
  - generate: {jobs: 4, machines: 5, max_duration: 10, count: 100, seed: 1}

options: {engine: repair-mac, objective: repairable, node_limit: 1000000}

grid:
  - b: 0
    break_set: &break_sets
      1: {break_machines: [0]}
      all: {}
    delay: [2, 4]
    repair_set:
      all: {}
  - b: [1, 2]
    break_set: *break_sets
    delay: [2, 4]
    repair_set:
      1: {repair_jobs: [0]}
      all: {}

baseline: {method: first-optimal}

variants:
  dom: {method: first-optimal, variable_order: smallest-domain}
  dom_deg: {method: first-optimal, variable_order: domain-over-degree}

measures:
  gain: {of: repairable, per: baseline.repairable, ratio: totals, label: input order}
  first_share: {of: baseline.repairable, per: baseline.breaks, ratio: totals, label: input order}
  best_share: {of: repairable, per: breaks, ratio: totals}
  gain_dom: {of: repairable, per: dom.repairable, ratio: totals, label: smallest domain}
  gain_dom_deg: {of: repairable, per: dom_deg.repairable, ratio: totals, label: domain over degree}
  first_share_dom: {of: dom.repairable, per: dom.breaks, ratio: totals, label: smallest domain}
  first_share_dom_deg: {of: dom_deg.repairable, per: dom_deg.breaks, ratio: totals, label: domain over degree}

tables:
  - name: gain
    title: Repairable operations, most robust optimal schedule over the first, by MAC's variable order
    measure: &gains [gain, gain_dom, gain_dom_deg]
    rows: [b]
    columns: [break_set, delay, repair_set]
  - name: first-share
    title: Share of the break set that is repairable in the first optimal schedule, by MAC's variable order
    measure: [first_share, first_share_dom, first_share_dom_deg]
    rows: [b]
    columns: [break_set, delay, repair_set]
  - name: best-share
    title: Share of the break set that is repairable in the most robust optimal schedule
    measure: best_share
    rows: [b]
    columns: [break_set, delay, repair_set]

claims:
  - text: The 19 printed values are reproduced when MAC takes the operations in input order.
    near_paper: 0.25
  - text: The 19 printed values are reproduced when MAC takes the smallest domain first.
    measure: gain_dom
    near_paper: 0.25
  - text: The 19 printed values are reproduced when MAC takes the least domain over degree first.
    measure: gain_dom_deg
    near_paper: 0.25
  - text: An optimal schedule can be made more robust without a longer makespan.
    measure: *gains
    every_cell: {above: 1}
  - text: The gain in repairable operations is between 50% and 250%.
    measure: *gains
    every_cell: {above: 1.5, below: 3.5}
  - text: The break set is what matters most to the gain.
    measure: *gains
    larger_effect: {of: break_set, than: [b, delay, repair_set]}

notes:
  - >
    The first optimal schedule is the one that plain MAC reaches when it raises the makespan from
    the lower bound and tries the earliest start first. The paper does not say in which order MAC
    takes the variables, so the three usual orders of its time are run, and no others were tried.
    Input order goes job by job. An operation's degree is the number of operations that share a
    constraint with it. Ties go by input order.
  - >
    A mean difference of 0.25 is allowed. That is about the standard error of the least certain
    cells on the paper's 25 instances.
  - >
    Many first schedules have no repairable operation, so each cell divides the totals over its
    instances. It is not a mean of ratios.
  - >
    The paper gives no range of durations for this table. Ours are uniform from 2 to 10.
  - >
    With a delay of k, a broken operation starts at least k later. A break set of 1 is the
    operations of machine 0, and a repair set of 1 is those of job 0. With b = 0 nothing else moves,
    so that row has one cell for both repair sets.
  - >
    The paper leaves one cell empty: b = 2, break set all, delay 4, repair set all. It is filled here.

paper:
  measures: *gains
  axes: [b, break_set, delay, repair_set]
  values:
    - [0, 1, 2, all, 2.44]
    - [0, 1, 4, all, 2.4]
    - [0, all, 2, all, 1.56]
    - [0, all, 4, all, 1.48]
    - [1, 1, 2, 1, 2.66]
    - [1, 1, 2, all, 2]
    - [1, 1, 4, 1, 2.4]
    - [1, 1, 4, all, 1.85]
    - [1, all, 2, 1, 1.81]
    - [1, all, 2, all, 1.91]
    - [1, all, 4, 1, 2.03]
    - [1, all, 4, all, 3.41]
    - [2, 1, 2, 1, 2.66]
    - [2, 1, 2, all, 2.06]
    - [2, 1, 4, 1, 2.4]
    - [2, 1, 4, all, 3.6]
    - [2, all, 2, 1, 1.83]
    - [2, all, 2, all, 2.56]
    - [2, all, 4, 1, 2.48]
