// One node of a sequential simulation.
struct Step {
  node: u32,
  // Its number in the grid.
  cell: u32,
  // A datum's value, or a step's secondary.
  value: f32,
  // With the secondary, or 0 where there is none.
  correlation: f32,
}
