// The whole FFT of the rows or the columns of a stack of complex fields, in place, for hardware. A workgroup copies a
// few adjacent lines into its own memory, takes them through every pass there, and copies them back.
//
// The lines are stored in digit-reversed order (decimation in time), so a butterfly writes the slots that it read, and
// one barrier for each pass is enough. Lengths and radices are uniforms, so one pipeline serves every size.
// `butterfly_of` is generated.

struct Params {
  length: u32,
  // Four bits for each pass, with the first pass lowest.
  radices: u32,
  // A power of two, at most WORKGROUP_SIZE.
  group_lines: u32,
  field_lines: u32,
  all_lines: u32,
  along_columns: u32,
  field_size: u32,
  line_stride: u32,
  element_stride: u32,
}

// exp(-2πi k / length), computed in f64: WGSL only promises sin and cos to 2^-11.
@group(0) @binding(1) var<storage, read> roots: array<vec2f>;
// The digit-reversed place of each element of a line.
@group(0) @binding(2) var<storage, read> places: array<u32>;
@group(0) @binding(3) var<storage, read_write> fields: array<vec2f>;

var<workgroup> held: array<vec2f, CAPACITY>;

// Points that lie a power of two apart would share a bank of workgroup memory, and be served one at a time. This
// shuffles each run of 16 in its own way, which spreads them over the banks with no padding.
fn slot(point: u32) -> u32 {
  return point ^ (((point >> 4u) ^ (point >> 8u)) & 15u);
}

fn run(group: u32, local: u32, params: Params) {
  // Each line is copied by `lanes` invocations. For columns the line is the fast index and for rows the lane is, so
  // that neighbouring invocations always touch neighbouring memory.
  let lanes = WORKGROUP_SIZE / params.group_lines;
  let along_columns = params.along_columns == 1u;
  let lane = select(local % lanes, local / params.group_lines, along_columns);
  let line_in_group = select(local / lanes, local % params.group_lines, along_columns);
  let line = group * params.group_lines + line_in_group;
  let start = (line / params.field_lines) * params.field_size + (line % params.field_lines) * params.line_stride;
  let held_start = line_in_group * params.length;
  let copied = select(0u, params.length, line < params.all_lines);

  for (var i = lane; i < copied; i += lanes) {
    held[slot(held_start + places[i])] = fields[start + i * params.element_stride];
  }
  workgroupBarrier();

  // Each pass joins `radix` transforms of length `done` into one.
  var done = 1u;
  for (var radices = params.radices; radices != 0u; radices >>= 4u) {
    let radix = radices & 15u;
    let root_stride = params.length / (done * radix);
    let butterflies = params.group_lines * params.length / radix;
    for (var j = local; j < butterflies; j += WORKGROUP_SIZE) {
      let k = j % done;
      butterfly_of(radix, (j - k) * radix + k, done, k * root_stride, done > 1u);
    }
    workgroupBarrier();
    done *= radix;
  }

  for (var i = lane; i < copied; i += lanes) {
    fields[start + i * params.element_stride] = held[slot(held_start + i)];
  }
}
