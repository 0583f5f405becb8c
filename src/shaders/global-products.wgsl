// Kriging from all the data, step 2: a matrix product. One invocation takes eight rows of the matrix and eight
// targets. The first eight rows are full: the four constraints' corrections, whose squares add to the variance, and
// the prediction. The rest are L⁻¹, which is triangular, and whose squares are taken off it.

struct Params {
  // Blocks of eight targets.
  columns: u32,
  // The entries in a full row.
  length: u32,
}

// For each block of rows, column by column.
@group(0) @binding(1) var<storage, read> matrix: array<mat2x4f>;
@group(0) @binding(2) var<storage, read> sides: array<mat2x4f>;
// The predictions, and then each block of rows' share of the variance.
@group(0) @binding(3) var<storage, read_write> shares: array<mat2x4f>;

// The entries of a right-hand side that come before those of the data.
const LEADING = 6u;

fn outer(targets: vec4f, rows: vec4f) -> mat4x4f {
  return mat4x4f(targets * rows.x, targets * rows.y, targets * rows.z, targets * rows.w);
}

fn squares(m: mat4x4f) -> vec4f {
  return m[0] * m[0] + m[1] * m[1] + m[2] * m[2] + m[3] * m[3];
}

fn run(id: u32, params: Params) {
  let block = id / params.columns;
  let column = id % params.columns;
  // Block b of L⁻¹, from 1, has 8b columns after the leading ones.
  let start = select(params.length + (LEADING + 4u * block) * (block - 1u), 0u, block == 0u);
  let end = select(min(params.length, LEADING + 8u * block), params.length, block == 0u);
  var upper_left = mat4x4f();
  var upper_right = mat4x4f();
  var lower_left = mat4x4f();
  var lower_right = mat4x4f();
  for (var k = 0u; k < end; k++) {
    let rows = matrix[start + k];
    let targets = sides[k * params.columns + column];
    upper_left += outer(targets[0], rows[0]);
    upper_right += outer(targets[1], rows[0]);
    lower_left += outer(targets[0], rows[1]);
    lower_right += outer(targets[1], rows[1]);
  }
  if (block == 0u) {
    shares[column] = mat2x4f(lower_left[0], lower_right[0]);
    shares[params.columns + id] = mat2x4f(squares(upper_left), squares(upper_right));
  } else {
    let left = -squares(upper_left) - squares(lower_left);
    let right = -squares(upper_right) - squares(lower_right);
    shares[params.columns + id] = mat2x4f(left, right);
  }
}
