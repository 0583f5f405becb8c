// Lays out the fields that the FFT route correlates, each as head + i·tail and padded with zeros:
// with MASK the mask m, then the residual a, with CROSS the residual b, and with DIFFERENCES the product ab.
// A residual is what is left of a variable when a plane is taken off it.

struct Params {
  // Planes as (value at the head's corner, slope in x, slope in y, scale for the residual).
  plane_a: vec4f,
  plane_b: vec4f,
  head_size: vec2u,
  tail_size: vec2u,
  // The tail's corner relative to the head's.
  tail_offset: vec2f,
  width: u32,
  field_size: u32,
}

@group(0) @binding(1) var<storage, read> head: array<f32>;
@group(0) @binding(2) var<storage, read> tail: array<f32>;
@group(0) @binding(3) var<storage, read_write> fields: array<vec2f>;

// The stored values of one variable, as (head, tail).
fn stored_at(at: vec2u, variable: u32, params: Params) -> vec2f {
  var stored = vec2f(HOLE);
  if (all(at < params.head_size)) {
    stored.x = head[(variable * params.head_size.y + at.y) * params.head_size.x + at.x];
  }
  if (all(at < params.tail_size)) {
    stored.y = tail[(variable * params.tail_size.y + at.y) * params.tail_size.x + at.x];
  }
  return stored;
}

fn residuals(stored: vec2f, at: vec2f, plane: vec4f, tail_offset: vec2f) -> vec2f {
  let trend = plane.x + vec2f(dot(plane.yz, at), dot(plane.yz, at + tail_offset));
  return select(vec2f(0.0), (stored - trend) * plane.w, stored < vec2f(HOLE));
}

fn run(id: u32, params: Params) {
  let y = id / params.width;
  let at = vec2u(id - y * params.width, y);
  let stored = stored_at(at, 0u, params);
  let a = residuals(stored, vec2f(at), params.plane_a, params.tail_offset);
  var b = a;
  if (MASK) {
    fields[id] = select(vec2f(0.0), vec2f(1.0), stored < vec2f(HOLE));
  }
  let first = id + u32(MASK) * params.field_size;
  fields[first] = a;
  if (CROSS) {
    b = residuals(stored_at(at, 1u, params), vec2f(at), params.plane_b, params.tail_offset);
    fields[first + params.field_size] = b;
  }
  if (DIFFERENCES) {
    fields[first + (1u + u32(CROSS)) * params.field_size] = a * b;
  }
}
