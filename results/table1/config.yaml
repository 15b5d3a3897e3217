version: 1
title: "Table 1: the price of a super solution"
description: >
  The least horizon of a (1,b)-super solution, divided by the least makespan of a plain schedule,
  on random job shops. Each cell is the mean of that ratio over its instances, and both of its
  terms are proved optima. With a delay of k, a broken operation starts either at least k later or
  more than k later. Both are shown, above the paper's figures as it prints them.

instances:
  - generate: {jobs: 3, machines: [3, 4], max_duration: [10, 20], count: 100, seed: 1}

options: {engine: repair-mac, node_limit: 1000000}

grid:
  - b: 0
    break_set: &break_sets
      1: {break_machines: [0]}
      all: {}
    delay: [2, 4]
    repair_set:
      all: {}
  - b: [2, 1]
    break_set: *break_sets
    delay: [2, 4]
    repair_set:
      1: {repair_jobs: [0]}
      all: {}

baseline: {method: plain}

variants:
  strict: {extra_delay: 1}

measures:
  price: {of: horizon, per: baseline.horizon, label: at least k}
  strict: {of: strict.horizon, per: baseline.horizon, label: more than k}

tables:
  - name: upper
    title: "Upper table: (1,0)-super solutions"
    measure: [price, strict]
    where: {b: 0}
    rows: [jobs, machines, max_duration]
    columns: [break_set, delay]
  - name: lower
    title: "Lower table: (1,2)-super solutions, with b = 1 beside them"
    measure: [price, strict]
    where: {b: [2, 1]}
    rows: [jobs, machines, max_duration, b]
    columns: [break_set, delay, repair_set]

claims:
  - text: With a delay of at least k, the 48 cells agree with the paper's, once the marked cells are read as the notes say.
    near_paper: 0.03
  - text: With a delay of more than k, as the paper's text has it, the 48 cells agree with the paper's.
    measure: strict
    near_paper: 0.03
  - text: Robustness is paid for with a longer schedule.
    every_cell: {above: 1}
  - text: The break set matters more to the price than the size of the shop does.
    where: {b: [0, 2]}
    larger_effect: {of: break_set, than: [machines]}
  - text: The delay matters more to the price than the size of the shop does.
    where: {b: [0, 2]}
    larger_effect: {of: delay, than: [machines]}
  - text: Of the restrictions, the delay matters most.
    where: {b: [0, 2]}
    larger_effect: {of: delay, than: [break_set, repair_set]}

notes:
  - >
    The paper's instances are not available. Ours come from Taillard's generator with durations
    uniform from 2 to the maximum, and seeds counted from 1. The paper's values are means of 25
    instances, so they carry a standard error of 0.01 to 0.02 of their own.
  - >
    The paper's text asks that a broken operation start more than k later, but its numbers fit "at
    least k" far better. The other claims, and supersol's own --delay, use "at least k".
  - >
    A repair only moves operations later, and must finish within the horizon. That horizon is what
    the paper calls the makespan of a super solution.
  - >
    A break set of 1 is the operations of machine 0, and a repair set of 1 is those of job 0.
  - >
    The two middle columns of the paper's upper table appear to have changed places. Each of
    their cells is shown as printed, with the value from the other column in brackets. The paper's
    finding that the delay matters most fits that table as printed, and not once they are exchanged.
  - >
    Two printed values are taken as misprints of 1.09. One is 1.9, in the upper table's row for
    3 jobs, 4 machines and durations to 20. The other is 1.19, in the lower table's row for 3 jobs,
    3 machines and durations to 20, at break set all, delay 2 and repair set all: a larger repair
    set cannot cost more than the 1.12 beside it.
  - >
    The lower table has b = 2, as the paper defines it. Its columns for repair set all may have
    counted the broken operation as one of the two. That is a guess, so b = 1 is shown beside it.

paper:
  measures: [price, strict]
  axes: [jobs, machines, max_duration, b, break_set, delay, repair_set]
  values:  # As printed.
    - [3, 3, 10, 0, 1, 2, all, 1.10]
    - [3, 3, 10, 0, 1, 4, all, 1.30]
    - [3, 3, 10, 0, all, 2, all, 1.20]
    - [3, 3, 10, 0, all, 4, all, 1.55]
    - [3, 3, 20, 0, 1, 2, all, 1.05]
    - [3, 3, 20, 0, 1, 4, all, 1.16]
    - [3, 3, 20, 0, all, 2, all, 1.11]
    - [3, 3, 20, 0, all, 4, all, 1.31]
    - [3, 4, 10, 0, 1, 2, all, 1.09]
    - [3, 4, 10, 0, 1, 4, all, 1.30]
    - [3, 4, 10, 0, all, 2, all, 1.16]
    - [3, 4, 10, 0, all, 4, all, 1.57]
    - [3, 4, 20, 0, 1, 2, all, 1.04]
    - [3, 4, 20, 0, 1, 4, all, 1.16]
    - [3, 4, 20, 0, all, 2, all, 1.9]
    - [3, 4, 20, 0, all, 4, all, 1.31]
    - [3, 3, 10, 2, 1, 2, 1, 1.08]
    - [3, 3, 10, 2, 1, 2, all, 1.06]
    - [3, 3, 10, 2, 1, 4, 1, 1.17]
    - [3, 3, 10, 2, 1, 4, all, 1.14]
    - [3, 3, 10, 2, all, 2, 1, 1.23]
    - [3, 3, 10, 2, all, 2, all, 1.17]
    - [3, 3, 10, 2, all, 4, 1, 1.43]
    - [3, 3, 10, 2, all, 4, all, 1.33]
    - [3, 3, 20, 2, 1, 2, 1, 1.04]
    - [3, 3, 20, 2, 1, 2, all, 1.03]
    - [3, 3, 20, 2, 1, 4, 1, 1.08]
    - [3, 3, 20, 2, 1, 4, all, 1.07]
    - [3, 3, 20, 2, all, 2, 1, 1.12]
    - [3, 3, 20, 2, all, 2, all, 1.19]
    - [3, 3, 20, 2, all, 4, 1, 1.24]
    - [3, 3, 20, 2, all, 4, all, 1.19]
    - [3, 4, 10, 2, 1, 2, 1, 1.08]
    - [3, 4, 10, 2, 1, 2, all, 1.06]
    - [3, 4, 10, 2, 1, 4, 1, 1.15]
    - [3, 4, 10, 2, 1, 4, all, 1.12]
    - [3, 4, 10, 2, all, 2, 1, 1.25]
    - [3, 4, 10, 2, all, 2, all, 1.17]
    - [3, 4, 10, 2, all, 4, 1, 1.49]
    - [3, 4, 10, 2, all, 4, all, 1.35]
    - [3, 4, 20, 2, 1, 2, 1, 1.04]
    - [3, 4, 20, 2, 1, 2, all, 1.03]
    - [3, 4, 20, 2, 1, 4, 1, 1.08]
    - [3, 4, 20, 2, 1, 4, all, 1.07]
    - [3, 4, 20, 2, all, 2, 1, 1.13]
    - [3, 4, 20, 2, all, 2, all, 1.09]
    - [3, 4, 20, 2, all, 4, 1, 1.26]
    - [3, 4, 20, 2, all, 4, all, 1.21]
  read_as:  # After the exchange and the two corrections in the notes.
    - [3, 3, 10, 0, 1, 4, all, 1.20]
    - [3, 3, 10, 0, all, 2, all, 1.30]
    - [3, 3, 20, 0, 1, 4, all, 1.11]
    - [3, 3, 20, 0, all, 2, all, 1.16]
    - [3, 4, 10, 0, 1, 4, all, 1.16]
    - [3, 4, 10, 0, all, 2, all, 1.30]
    - [3, 4, 20, 0, 1, 4, all, 1.09]
    - [3, 4, 20, 0, all, 2, all, 1.16]
    - [3, 3, 20, 2, all, 2, all, 1.09]
