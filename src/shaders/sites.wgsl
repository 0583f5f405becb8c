// Places lie on a lattice of 2^23 steps across the job, with the remainder in `fine`. Differences of `coarse` are exact,
// so a lag keeps all its digits however far it is from the origin. They are integers, because a compiler may add
// floats in any order, and (a.coarse + a.fine) − b.coarse would round the remainder away.

struct Site {
  coarse: vec2i,
  fine: vec2f,
  // For a target, the collocated secondary's value, or MISSING.
  value: f32,
  // For a point that is a target, the row that its exclusion refers to. For a cell, see lattice-sites.wgsl.
  row: u32,
  // Where the data have errors of their own, the second holds that variance.
  drifts: vec2f,
}

// As in numerics/kd-tree.ts, in whole steps.
struct Node {
  low: vec2f,
  high: vec2f,
  split: vec2f,
}

const MISSING = 1e30;
// In place of a value: a cell that is not wanted, or a pixel that is nodata.
const SKIPPED = 2e30;
// In a list of neighbours: an empty slot, and the mark of a search that ran out of room or of loop iterations.
const NO_SITE = 0xffffffffu;
const SEARCH_OVERFLOW = 0xfffffffeu;

fn lag_between(a: Site, b: Site) -> vec2f {
  return vec2f(a.coarse - b.coarse) + (a.fine - b.fine);
}
