---
$$base: &base
  tol: 0.1
<<: [*base]
model: &name double-well
target: {a: "x>1", b: *name}
box: [-1, 1]
pc:
  - type: lu
o: null
csv: false
