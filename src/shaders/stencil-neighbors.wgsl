// Each cell's nearest valid pixels in an image on its own lattice, by the steps of kernels/stencil.ts. An invocation takes a
// few cells in a row. In a cloud, no valid pixel can be nearer to one than it was to the last, less the way between the two.

struct Params {
  target_count: u32,
  run_length: u32,
  first_slot: u32,
  slots: u32,
  step_count: u32,
  cells_across: u32,
  image_width: u32,
  first_pixel: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> targets: array<Site>;
// Each step's difference of indices, and its length on the lattice of sites.wgsl.
@group(0) @binding(3) var<storage, read> steps: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> neighbors: array<u32>;

// llvmpipe silently stops an invocation after 65,535 loop iterations.
const MAX_STEPS = 55000u;

// The first step that is at least this long.
fn first_step_beyond(distance: f32, params: Params) -> u32 {
  var low = 0u;
  var high = select(0u, params.step_count, distance > 0.0);
  while (low < high) {
    let middle = (low + high) / 2u;
    if (steps[middle].y < distance) {
      low = middle + 1u;
    } else {
      high = middle;
    }
  }
  return low;
}

fn run(invocation: u32, params: Params) {
  let first = invocation * params.run_length;
  var last = targets[first];
  var nearest = 0.0;
  var taken = 0u;
  for (var id = first; id < first + params.run_length; id++) {
    let place = targets[id];
    if (place.row == NO_SITE) {
      continue;
    }
    let own = params.first_pixel + (place.row / params.cells_across) * params.image_width + place.row % params.cells_across;
    let output = params.first_slot * params.target_count + id;
    var step = first_step_beyond(0.9999 * nearest - 1.0001 * length(lag_between(place, last)), params);
    var found = 0u;
    last = place;
    nearest = steps[params.step_count - 1u].y;
    for (; step < params.step_count && found < params.slots && taken < MAX_STEPS; step++) {
      let pixel = u32(i32(own) + i32(steps[step].x));
      taken++;
      if (pixels[pixel] != SKIPPED) {
        nearest = min(nearest, steps[step].y);
        neighbors[output + found * params.target_count] = pixel;
        found++;
      }
    }
    for (; found < params.slots; found++) {
      neighbors[output + found * params.target_count] = NO_SITE;
    }
    if (taken == MAX_STEPS) {
      neighbors[output] = SEARCH_OVERFLOW;
    }
  }
}
