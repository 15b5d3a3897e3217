title: Spacing by hand against super solutions
instances:
  - python: {call: "own.py:flow_shop", jobs: [3, 4], count: 10}
options: {b: 1, delay: 2, time_limit: 60}
grid:
  approach:
    solve: {method: solve}
    spaced: {method: "own.py:spaced"}
measures:
  horizon: {of: horizon, statistic: median}
  robust: super
  seconds: seconds
tables:
  - name: horizon
    caption: Horizon of a $(1,b)$-super solution, for $b = 1$
    rows: jobs
    columns: approach
    decimals: 1
plots:
  - {name: solved, solved: super, measure: seconds, log: x}
claims:
  - text: solve finds shorter horizons than spacing does.
    paired: {along: approach, lower: solve, higher: spaced}
