version: 1
title: Where super solutions stop existing
description: >
  The share of random binary problems that have a solution, or a (1,b)-super solution, as their
  constraints tighten. Each problem has 15 variables of 5 values, and 40% of the pairs of variables
  are constrained. Tightness is the share of its pairs of values that a constraint forbids.

instances:
  - python:
      call: "problems.py:random_binary"
      variables: 15
      values: 5
      density: 0.4
      tightness: [0.2, 0.24, 0.28, 0.32, 0.36, 0.4, 0.44, 0.48]
      count: 25

options: {engine: repair-mac, node_limit: 1000000}

grid:
  seeking:
    (1,0)-super solution: {b: 0}
    (1,1)-super solution: {b: 1}
    (1,2)-super solution: {b: 2}
    solution: {method: plain}

measures:
  share: {of: feasible, label: share of the problems that have one}
  nodes: {of: nodes, statistic: median, label: median nodes}
  proved: proved

plots:
  - {name: share, title: Problems that have a solution or a super solution, x: tightness, series: seeking}
  - {name: nodes, title: Search effort, measure: nodes, x: tightness, series: seeking, log: y}
  - {name: solved, title: Problems decided against search effort, solved: proved, measure: nodes, x_label: nodes}

tables:
  - name: share
    title: Share of the problems that have one
    caption: Share of random binary problems $\langle 15, 5, 0.4, p_2 \rangle$ that have one, by tightness $p_2$
    rows: tightness
    columns: seeking
  - {name: nodes, title: Nodes searched, measure: nodes, rows: tightness, columns: seeking, decimals: 0}

claims:
  - text: Every problem is decided, so the shares leave none out.
    measure: proved
    every_cell: {equals: 1}
  - text: Allowing one other change gives more problems a super solution.
    where: {tightness: 0.28}
    paired: {along: seeking, lower: "(1,0)-super solution", higher: "(1,1)-super solution", test: sign}
  - text: Allowing a second change gives still more problems a super solution.
    where: {tightness: 0.32}
    paired: {along: seeking, lower: "(1,1)-super solution", higher: "(1,2)-super solution", test: sign}
  - text: Super solutions vanish while most problems still have a solution.
    where: {tightness: 0.36}
    paired: {along: seeking, lower: "(1,2)-super solution", higher: solution, test: sign}

notes:
  - >
    Any variable may break, and must then take a different value. The problems are of model B: the
    numbers of constraints and of forbidden pairs are exact.
  - >
    With the same seed, a tighter problem forbids all that a looser one does. The tightnesses are
    therefore not independent, and each paired test uses only one: a tightness at which a trial on
    three problems showed the two curves to part.
  - >
    Where there is no super solution, the nodes include the proof of that. For each b, the effort
    peaks near the tightness at which super solutions vanish.
