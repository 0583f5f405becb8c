// Runs last in every submission. A driver that kills a submission can report it as finished, but cannot count it.

struct Params {
  stamp: u32,
}

@group(0) @binding(1) var<storage, read_write> receipts: array<u32>;

fn run(id: u32, params: Params) {
  receipts[id] += params.stamp;
}
