version: 1
title: "Figure 1: robustness against search effort"
description: >
  The share of the break set that is repairable, as branch and bound goes on from its first optimal
  schedule. Effort is the nodes searched so far, as a multiple of those that finding and proving that
  first schedule took. supersol's search runs on random shops of the paper's size, 7 jobs and 6
  machines. The algorithm as the paper prints it runs beside it on smaller shops, which it can finish.

instances:
  - generate: {jobs: 7, machines: 6, max_duration: 10, count: 50, seed: 1}
    where: {algorithm: supersol}
  - generate: {jobs: 4, machines: [4, 5], max_duration: 10, count: 25, seed: 1}

options: {objective: repairable, delay: 2, node_limit: 200000}

grid:
  case:
    (1,0), three machines break: {b: 0, break_machines: [0, 1, 2]}
    (1,1), one machine breaks: {b: 1, break_machines: [0]}
  algorithm:
    supersol: {engine: repair-mac}
    as printed: {engine: paper}

effort: [1, 1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50]

# A curve shows the best schedule so far, whether or not its run ends in a proof.
unproved: include

measures:
  share: {of: repairable, per: breaks, ratio: totals, label: share of the break set that is repairable}
  gain: {of: repairable, per: first.repairable, ratio: totals}
  nodes: {of: nodes, label: mean nodes searched}
  seconds: seconds

plots:
  - name: figure1
    title: Robustness of an optimal schedule against search effort, 7 jobs × 6 machines
    where: &full_size {jobs: 7}
    x: effort
    x_label: nodes, as a multiple of the first optimal schedule's
    panels: case
    log: x
  - name: figure1-nodes
    title: Robustness of an optimal schedule against nodes, 7 jobs × 6 machines
    where: *full_size
    x: nodes
    series: case
  - name: figure1-printed
    title: The printed algorithm beside supersol's, on shops of 4 jobs
    where: &small {jobs: 4}
    x: effort
    x_label: nodes, as a multiple of the first optimal schedule's
    panels: case
    series: [machines, algorithm]
    log: x

tables:
  - name: share
    title: Share of the break set that is repairable
    <<: &layout {rows: [case, effort], columns: [jobs, machines, algorithm]}
  - {name: gain, title: Repairable operations as a multiple of the first schedule's, measure: gain, <<: *layout}
  - {name: nodes, title: Nodes searched, measure: nodes, decimals: 0, <<: *layout}
  - {name: seconds, title: Seconds spent, measure: seconds, decimals: 4, <<: *layout}

claims:
  - text: More search makes an optimal schedule more robust, with either algorithm.
    rises: {along: effort, order: [1, 50]}
  - text: With the printed algorithm, 50% more operations become repairable for a negligible effort, taken as 10% more nodes.
    measure: gain
    where: {effort: 1.1, algorithm: as printed}
    every_cell: {above: 1.5}
  - text: With the printed algorithm, 50% more operations become repairable for twice the nodes, a weaker form of that claim.
    measure: gain
    where: {effort: 2, algorithm: as printed}
    every_cell: {above: 1.5}
  - text: With supersol's search at the paper's size, 50% more operations become repairable for 10% more nodes.
    measure: gain
    where: {effort: 1.1, jobs: 7}
    every_cell: {above: 1.5}
  - text: With supersol's search at the paper's size, 50% more operations become repairable for twice the nodes.
    measure: gain
    where: {effort: 2, jobs: 7}
    every_cell: {above: 1.5}

notes:
  - >
    Only the figure's caption and the text about it were at hand, so the claims are compared and
    the curves are not. The paper draws one shop against run time. These curves pool many shops, and
    count nodes so that they are the same on any machine.
  - >
    The paper gives neither durations nor a delay for this figure. Durations are uniform from 2 to
    10, the delay is 2, the machines that break are the lowest numbered, and any operation may move.
  - >
    The printed algorithm is --engine paper: repair-MAC with the branch and bound of the paper's
    section 5, in plain Python. It tries start times one by one, and takes first the variable with
    the fewest values for its dead ends. supersol orders pairs of operations and learns from
    failures, so the nodes of the two are not on one scale.
  - >
    Each curve starts from the optimal schedule that its own algorithm finds first. A run that has
    ended stays at its last value. On a small shop the first schedule takes few nodes, so 10% more
    is very little: the verdicts on the printed algorithm need not carry over to 7 jobs × 6 machines.
