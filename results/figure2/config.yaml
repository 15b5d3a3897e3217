version: 1
title: "Figure 2: the effect of symmetry breaking"
description: >
  The nodes needed to find and prove an optimum, with and without ordering identical jobs, for plain
  solutions and for super solutions. Each random shop has three identical jobs. supersol's search
  runs on all five sizes, and the algorithm as the paper prints it on those that it finishes quickly.

instances:
  - generate: {jobs: 3, machines: [2, 3], max_duration: 5, identical_jobs: 3, count: 100, seed: 1}
    where: &ours {algorithm: supersol}
  - generate: {jobs: 4, machines: [3, 4], max_duration: 5, identical_jobs: 3, count: 100, seed: 1}
    where: *ours
  - generate: {jobs: 5, machines: 4, max_duration: 5, identical_jobs: 3, count: 100, seed: 1}
    where: *ours
  - generate: {jobs: 3, machines: [2, 3], max_duration: 5, identical_jobs: 3, count: 25, seed: 1}
    where: &printed {algorithm: as printed}
  - generate: {jobs: 4, machines: 3, max_duration: 5, identical_jobs: 3, count: 10, seed: 1}
    where: *printed

options:
  delay: 2
  break_machines: [0, 1]
  repair_machines: [0, 1]
  node_limit: 1000000

grid:
  seeking:
    solutions: {method: plain}
    (1,1)-super solutions: {b: 1}
    (1,2)-super solutions: {b: 2}
  symmetry:
    with symmetry breaking: {}
    without: {no_symmetry_breaking: true}
  algorithm:
    supersol: {engine: repair-mac}
    as printed: {engine: paper}

baseline: {no_symmetry_breaking: true}

measures:
  nodes: {of: nodes, label: mean nodes searched}
  saving: {of: baseline.nodes, per: nodes, ratio: totals, label: nodes without ÷ nodes with}
  same_horizon: {of: baseline.horizon, per: horizon}
  seconds: seconds

plots:
  - name: figure2
    title: Search effort with and without symmetry breaking, three identical jobs
    x: [jobs, machines]
    panels: seeking
    series: [algorithm, symmetry]
    log: y
  - name: figure2-saving
    title: Search effort saved by symmetry breaking
    measure: saving
    where: &breaking {symmetry: with symmetry breaking}
    x: [jobs, machines]
    series: seeking
    panels: algorithm
    log: y

tables:
  - {name: nodes, title: Nodes, rows: [jobs, machines, symmetry], columns: [algorithm, seeking], decimals: 1}
  - name: saving
    title: Nodes without symmetry breaking ÷ nodes with it
    measure: saving
    where: *breaking
    rows: [jobs, machines]
    columns: [algorithm, seeking]
  - {name: seconds, title: Seconds, measure: seconds, rows: [jobs, machines, symmetry], columns: [algorithm, seeking], decimals: 5}

claims:
  - text: With the printed algorithm, symmetry breaking cuts the search significantly, taken as by a third or more.
    measure: saving
    where: &by_paper {<<: *breaking, algorithm: as printed}
    every_cell: {above: 1.5}
  - text: With the printed algorithm, it saves more for (1,1)-super solutions than for solutions.
    measure: saving
    where: *by_paper
    rises: {along: seeking, order: [solutions, "(1,1)-super solutions"]}
  - text: With the printed algorithm, it saves more for (1,2)-super solutions than for solutions.
    measure: saving
    where: *by_paper
    rises: {along: seeking, order: [solutions, "(1,2)-super solutions"]}
  - text: With supersol's search, symmetry breaking cuts the search significantly, taken as by a third or more.
    measure: saving
    where: &by_ours {<<: *breaking, algorithm: supersol}
    every_cell: {above: 1.5}
  - text: With supersol's search, it saves more for (1,1)-super solutions than for solutions.
    measure: saving
    where: *by_ours
    rises: {along: seeking, order: [solutions, "(1,1)-super solutions"]}
  - text: With supersol's search, it saves more for (1,2)-super solutions than for solutions.
    measure: saving
    where: *by_ours
    rises: {along: seeking, order: [solutions, "(1,2)-super solutions"]}
  - text: It loses no optimum, as long as repairs ignore the ordering.
    measure: same_horizon
    where: *breaking
    every_cell: {equals: 1}

notes:
  - >
    Only the figure's caption and the text about it were at hand, so the claims are compared and
    the curves are not. The five sizes are the paper's, with durations uniform from 2 to 5. At the
    smallest sizes some seeds give the same shop, which is solved once and counted for each.
  - >
    The paper does not give b for this figure, so both 1 and 2 are run. The delay is 2. The two
    machines of the break set and the two of the repair set are both taken as machines 0 and 1.
  - >
    The printed algorithm is --engine paper, in plain Python. It tries start times one by one, and
    takes first the variable with the fewest values for its dead ends. It runs on the first 25 of
    supersol's 100 shops at the two smallest sizes. At 4 jobs × 3 machines it runs on the first 10,
    because 25 take several minutes.
  - >
    supersol orders pairs of operations and learns from failures, so the nodes of the two algorithms
    are not on one scale.
