// What the unrolled and the tiled solver share. The equations are those of kernels/kriging-system.ts: the unknowns
// are the weights of the increments from the nearest datum, whose covariance G is factored as L Lᵀ.
//
// Every solution comes with an estimate of its own error. Rounding G by δG moves the prediction by λᵀ δG α and the
// variance by λᵀ δG λ, where λ are the weights and α = G⁻¹ · values. That catches an ill-conditioned system whose
// pivots all look healthy.

// The predictions and variances. With WITH_WEIGHTS, they are followed by (weight, row) for each target's primary slots and its collocated datum.
@group(0) @binding(6) var<storage, read_write> outputs: array<vec2f>;

// The machine epsilon of f32.
const ROUNDING = 1.2e-7;
// Values are in units of their deviation.
const PREDICTION_TOLERANCE = 3e-5;
const VARIANCE_TOLERANCE = 5e-5;

// D between the target and the first datum.
var<private> first_to_target: f32;
var<private> well_conditioned = true;
var<private> output: u32;
var<private> first_weight_output: u32;

fn keep_weight(slot: u32, weight: f32, row: f32) {
  if (WITH_WEIGHTS && slot <= PRIMARY_SLOTS) {
    outputs[first_weight_output + slot] = vec2f(weight, row);
  }
}

// Whether there is a system to solve. If not, the output says why.
fn begin(id: u32, params: Params) -> bool {
  place = targets[id];
  if (place.row == NO_SITE) {
    return false;
  }
  let is_cell = params.cell_count > 0u;
  output = select(id, place.row, is_cell);
  if (!has_system(id, params)) {
    outputs[output] = vec2f(0.0, select(OUT_OF_REACH, UNSEARCHED, is_unsearched(id, params)));
    return false;
  }
  load_model();
  first = primary[neighbors[id]];
  first_to_target = first_to_place(first, place);
  first_weight_output = select(params.target_count, params.cell_count, is_cell) + output * (PRIMARY_SLOTS + 1u);
  keep_weight(0u, 1.0, row_number(first));
  keep_weight(PRIMARY_SLOTS, 0.0, 0.0);
  outputs[output] = vec2f(0.0, AT_DATUM);
  return !is_at_datum(lag_between(first, place));
}

// 1 / Lᵢᵢ, or 0 for an absent datum, which takes it out of everything that follows.
fn inverse_pivot(pivot: f32, diagonal: f32, row: u32) -> f32 {
  let usable = pivot > LEAST_PIVOT * diagonal && row != NO_SITE;
  well_conditioned &= usable || row == NO_SITE;
  return select(0.0, inverseSqrt(max(pivot, 1e-30)), usable);
}

// Sums over the rows of the whitened target u, values v and constraints w: (u·u, u·v), w·u, w·v and w wᵀ.
var<private> products: vec2f;
var<private> constraint_target: vec4f;
var<private> constraint_values: vec4f;
var<private> gram: mat4x4f;
// The Lagrange multipliers μ, the trend's coefficients β, and the constraints' own lengths.
var<private> multipliers: vec4f;
var<private> coefficients: vec4f;
var<private> lengths: vec4f;
// Σ (λ, α), Σ (λ², α², λ²G², α²G²) and Σ |λ|.
var<private> totals: vec2f;
var<private> norms: vec4f;
var<private> absolute_weights: f32;

fn add_constraints(sides: vec2f, w: vec4f) {
  constraint_target += w * sides.x;
  constraint_values += w * sides.y;
  gram += mat4x4f(w * w.x, w * w.y, w * w.z, w * w.w);
}

// Solves the Schur complement by Gauss-Jordan elimination, and adds its share to the products.
fn apply_constraints() {
  // By how much the unconstrained weights fail each constraint.
  let residuals = terms_of(place, PRIMARY, first) - constraint_target;
  lengths = sqrt(vec4f(gram[0].x, gram[1].y, gram[2].z, gram[3].w));
  multipliers = residuals;
  coefficients = constraint_values;
  for (var k = 0; k < CONSTRAINTS; k++) {
    let pivot = gram[k][k];
    let usable = pivot > 5.0 * LEAST_PIVOT * lengths[k] * lengths[k];
    // A constraint that is zero throughout holds by itself.
    well_conditioned &= usable || (lengths[k] == 0.0 && residuals[k] == 0.0);
    var step = gram[k];
    step[k] = -1.0;
    step *= select(0.0, 1.0 / max(pivot, 1e-30), usable);
    let others = select(vec4f(1.0), vec4f(0.0), vec4(0, 1, 2, 3) == vec4(k));
    multipliers = multipliers * others - step * multipliers[k];
    coefficients = coefficients * others - step * coefficients[k];
    for (var column = k + 1; column < CONSTRAINTS; column++) {
      gram[column] = gram[column] * others - step * gram[column][k];
    }
  }
  products += vec2f(-dot(multipliers, residuals), dot(multipliers, constraint_values));
}

// A row's two right-hand sides, corrected for the constraints. Back substitution turns them into (λ, α).
fn constrained(sides: vec2f, w: vec4f) -> vec2f {
  return sides + vec2f(dot(w, multipliers), -dot(w, coefficients));
}

// A row as a float, and 0 for an absent datum.
fn row_number(site: Site) -> f32 {
  return f32(select(site.row, 0u, site.row == NO_SITE));
}

fn add_weights(slot: u32, weights: vec2f, diagonal: f32, row: f32) {
  if (slot < DATA_SLOTS) {
    keep_weight(slot, weights.x, row);
  }
  let both = vec4f(weights, weights * diagonal);
  totals += weights;
  norms += both * both;
  absolute_weights += abs(weights.x);
}

// Writes the prediction and the variance, or DOUBTFUL if their estimated rounding errors are too large.
fn conclude(params: Params) {
  let prediction = first.value + products.y;
  let variance = 2.0 * first_to_target - within_target - products.x;
  // The first datum and the target have weights too.
  let first_weight = 1.0 - totals.x;
  keep_weight(0u, first_weight, row_number(first));
  let of_first = vec4f(1.0 + first_weight * first_weight, totals.y * totals.y, 4.0 * first_to_target * first_to_target, 0.0);
  let size = sqrt(norms + of_first);
  // The errors of the prediction and of the variance, in units of ROUNDING.
  var errors = vec2f(size.z * size.y + size.x * (size.w + abs(prediction)), 2.0 * size.z * size.x);
  if (CONSTRAINTS > 0) {
    // From rounding the Schur complement, and the drifts themselves.
    let drifts = abs(place.drifts) + abs(first.drifts);
    let rounded = size.x * select(vec4f(drifts, 0.0, 0.0), vec4f(0.0, 0.0, drifts), LINEAR_TREND);
    let perturbation = dot(abs(multipliers), lengths) * lengths + rounded;
    errors += vec2f(dot(abs(coefficients), perturbation), 2.0 * dot(abs(multipliers), perturbation));
  }
  let accurate = all(ROUNDING * errors <= vec2f(PREDICTION_TOLERANCE, VARIANCE_TOLERANCE * variance));
  let plausible = absolute_weights + abs(first_weight) < 0.99 * WILD_WEIGHTS ||
    clamp(prediction, params.plausible.x, params.plausible.y) == prediction;
  outputs[output] = vec2f(prediction, select(DOUBTFUL, variance, well_conditioned && accurate && plausible));
}
