format: supersol-plant
files: [open-operations.csv, machines.csv, shifts.csv, skills.csv, changeover.csv]
start: 2027-01-11 06:00
column: {family: Material, release: Matl Avail, weight: Priority, show: [Customer, Part No]}
weights: {Normal: 1, High: 2, HOT: 4}
machines: {OSP-PLATE: {count: unlimited}}
