// A plane whose height at (x, y) from the head's corner is (level + slopes · (x, y)) · unit. The unit is a power of two,
// and the integer stays below 2^24 over the tile. So every height is exact, in whatever order it is added up.
struct Plane {
  slopes: vec2i,
  level: i32,
  unit: f32,
}

fn height_at(plane: Plane, at: vec2i) -> f32 {
  return f32(plane.level + dot(plane.slopes, at)) * plane.unit;
}

fn rise_over(plane: Plane, lag: vec2i) -> f32 {
  return f32(dot(plane.slopes, lag)) * plane.unit;
}

// Planes are fitted about this pixel.
fn middle_of(tile: Tile) -> vec2i {
  return tile.tail_offset + tile.tail_size / 2;
}
