events:
  - {name: bid 0 withdrawn, variables: ["win[0]"], when: "eq(win[0],1)", requires: "eq(win[0],0)", chance: 0.08}
  - {name: bid 1 withdrawn, variables: ["win[1]"], when: "eq(win[1],1)", requires: "eq(win[1],0)", chance: 0.01}
  - {name: bid 2 withdrawn, variables: ["win[2]"], when: "eq(win[2],1)", requires: "eq(win[2],0)", chance: 0.06}
repair_cost: {"win=0": 0, "win=1": 9, "win[0]=1": 17, "win[1]=1": 3}
min_chance: 0.05
