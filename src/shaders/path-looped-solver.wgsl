// Solves a system of path-weights.wgsl of any size, by Cholesky's method a row at a time. Row r is the increment of
// neighbour r + 1; the mean's is row WIDTH − 1, and the step's own is row WIDTH.

// For each row: (its lag, Dᵢ₀, 1 / Lᵢᵢ), and then its entries of L left of the diagonal in ROW_VECTORS fours. The systems
// are interleaved, so that adjacent invocations load adjacent words.
@group(0) @binding(8) var<storage, read_write> scratch: array<vec4f>;

const MEAN_ROW = WIDTH - 1;

var<private> entries: array<vec4f, ROW_VECTORS>;

fn slot(row: u32, vector: u32, system: u32, params: Params) -> u32 {
  return (row * (ROW_VECTORS + 1) + vector) * params.systems + system;
}

// Leaves the row in `entries`, and returns its pivot.
fn append_row(row: u32, node: u32, system: u32, params: Params) -> f32 {
  let first = neighbors[node * WIDTH];
  var own = node;
  if (row < MEAN_ROW) {
    own = neighbors[node * WIDTH + row + 1u];
  }
  let lag = lag_to(own, node);
  let to_first = select(dissimilarity(lag - lag_to(first, node), params), sill, row == MEAN_ROW);
  let diagonal = select(2.0 * to_first, sill, row == MEAN_ROW);
  for (var vector = 0u; vector <= row / 4u; vector++) {
    entries[vector] = vec4f();
  }
  var pivot = diagonal;
  for (var column = 0u; column < row; column++) {
    let other = scratch[slot(column, 0u, system, params)];
    var entry = to_first + other.z - dissimilarity(lag - other.xy, params);
    // The mean's D to everything is the sill.
    entry = select(select(entry, to_first, column == MEAN_ROW), other.z, row == MEAN_ROW);
    for (var vector = 0u; vector <= column / 4u; vector++) {
      entry -= dot(entries[vector], scratch[slot(column, 1u + vector, system, params)]);
    }
    entry *= other.w;
    entries[column / 4u][column % 4u] = entry;
    pivot -= entry * entry;
  }
  let used = select(own != node, first != node, row == MEAN_ROW);
  scratch[slot(row, 0u, system, params)] = vec4f(lag, to_first, inverse_of(pivot, diagonal, used));
  for (var vector = 0u; vector <= row / 4u; vector++) {
    scratch[slot(row, 1u + vector, system, params)] = entries[vector];
  }
  return pivot;
}

fn run(system: u32, params: Params) {
  load_model();
  let step = params.first_step + system;
  let node = steps[step].node;
  var pivot = 0.0;
  for (var row = params.first_row; row < params.end_row; row++) {
    pivot = append_row(row, node, system, params);
  }
  if (params.end_row <= WIDTH) {
    return;
  }
  // Back substitution, on the last row.
  var rest = 1.0;
  for (var done = 0u; done < WIDTH; done++) {
    let row = MEAN_ROW - done;
    let weight = entries[row / 4u][row % 4u] * scratch[slot(row, 0u, system, params)].w;
    for (var vector = 0u; vector <= row / 4u; vector++) {
      entries[vector] -= weight * scratch[slot(row, 1u + vector, system, params)];
    }
    rest -= weight;
    if (row < MEAN_ROW) {
      weights[step * WIDTH + row + 1u] = weight;
    }
  }
  finish(step, neighbors[node * WIDTH] != node, rest, pivot, params);
}
