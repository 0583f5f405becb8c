// The kriging equations' D = sill − covariance, in lattice steps and in units of the model's scale.

// A header, the structures, a block's nodes as (x, y, weight), and the tables.
@group(0) @binding(1) var<storage, read> model: array<vec4f>;

const MODEL_HEADER = 3;
// The unit of a linear trend's x and y: 2^20 lattice steps.
const TREND_UNIT_STEPS = 1048576.0;
// Kinds of rows. The first two add up to the index of a pair of variables.
const PRIMARY = 0u;
const SECONDARY = 1u;
const MEAN = 2u;

// Outputs are (prediction, variance), or one of these in the variance's place.
const DOUBTFUL = -1.0;
const OUT_OF_REACH = -2.0;
const AT_DATUM = -3.0;
const UNSEARCHED = -4.0;

// These three hold a value for each pair of variables in x, y and z. Their w holds the three scalars below, in order.
var<private> nuggets: vec4f;
var<private> offsets: vec4f;
var<private> filtered: vec4f;
var<private> tolerance_squared: f32;
var<private> sill: f32;
var<private> within_target: f32;

fn load_model() {
  nuggets = model[0];
  offsets = model[1];
  filtered = model[2];
  tolerance_squared = nuggets.w;
  sill = offsets.w;
  within_target = filtered.w;
  load_structures();
}

fn squared_length(lag: vec2f) -> f32 {
  return dot(lag, lag);
}

// D between two distinct places. Two data of one variable are always distinct.
fn between_distinct(lag: vec2f, pair: u32) -> f32 {
  return (offsets[pair] + nuggets[pair]) + semivariance(lag, pair);
}

// D between a primary and a secondary datum, which may coincide.
fn across_variables(lag: vec2f) -> f32 {
  return select(offsets.y, between_distinct(lag, 1u), dot(lag, lag) > tolerance_squared);
}

// D between a datum and the target, which is a point or a block. The lag runs from the target to the datum.
fn to_target(lag: vec2f, kind: u32) -> f32 {
  if (BLOCK_NODES == 0) {
    return select(offsets[kind] + filtered[kind], between_distinct(lag, kind), dot(lag, lag) > tolerance_squared);
  }
  var sum = 0.0;
  for (var k = 0; k < BLOCK_NODES; k++) {
    let node = model[MODEL_HEADER + 2 * STRUCTURES + k];
    sum += node.z * between_distinct(lag - node.xy, kind);
  }
  return sum;
}

// A datum's own error e adds to its variance. For the increments from the first datum, that is e₀ / 2 more in each D to
// that datum, and eᵢ more on the diagonal.
fn error_of(site: Site) -> f32 {
  return select(0.0, site.drifts.y, HAS_ERRORS);
}

fn first_to_place(first: Site, place: Site) -> f32 {
  return to_target(lag_between(first, place), PRIMARY) + 0.5 * error_of(first);
}

fn is_at_datum(lag: vec2f) -> bool {
  return within_target == 0.0 && dot(lag, lag) <= tolerance_squared;
}

// The constraints' functions at a site, less their values at the first datum.
fn terms_of(site: Site, kind: u32, first: Site) -> vec4f {
  let drifts = site.drifts - first.drifts;
  var terms = vec4f(drifts.x, select(drifts.y, 0.0, HAS_ERRORS), 0.0, 0.0);
  if (LINEAR_TREND) {
    terms = vec4f(lag_between(site, first) / TREND_UNIT_STEPS, terms.xy);
  }
  let separate = select(vec4f(0.0), vec4f(1.0), vec4(0, 1, 2, 3) == vec4(SEPARATE_MEANS_TERM));
  return select(separate, terms, kind == PRIMARY);
}
