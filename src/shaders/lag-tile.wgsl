// Where the two ends of a tile lie among the unpacked pixels, as in host/lag-tile.ts.
struct Tile {
  head_start: i32,
  tail_start: i32,
  head_size: vec2i,
  tail_size: vec2i,
  // The tail's corner relative to the head's.
  tail_offset: vec2i,
}
