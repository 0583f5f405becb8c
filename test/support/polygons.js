export function rectangle(xmin, ymin, xmax, ymax) {
  return [
    [xmin, ymin],
    [xmax, ymin],
    [xmax, ymax],
    [xmin, ymax],
    [xmin, ymin],
  ];
}

/** Each is a polygon's rings, or a list of those for a feature in parts. */
export function featuresOf(polygons, propertiesOf = (k) => ({ name: `stand ${k + 1}` })) {
  const features = polygons.map((coordinates, k) => ({
    type: "Feature",
    properties: propertiesOf(k),
    geometry: { type: Array.isArray(coordinates[0][0][0]) ? "MultiPolygon" : "Polygon", coordinates },
  }));
  return { type: "FeatureCollection", features };
}

/** The even-odd rule. */
export function holds(rings, { x, y }) {
  const crosses = ([x0, y0], [x1, y1]) => y0 < y !== y1 < y && x0 + ((y - y0) * (x1 - x0)) / (y1 - y0) < x;
  const crossings = rings.flatMap((ring) => ring.slice(1).filter((corner, k) => crosses(ring[k], corner)));
  return crossings.length % 2 === 1;
}

/** The centres of a lattice's cells that lie inside, in a square of `side`. */
export function latticeIn(rings, step, side = 1000) {
  const across = side / step;
  const centres = Array.from({ length: across * across }, (_, k) => ({
    x: step * ((k % across) + 0.5),
    y: step * (Math.floor(k / across) + 0.5),
  }));
  const inside = centres.filter((place) => holds(rings, place));
  return inside.map((place) => ({ ...place, weight: 1 / inside.length }));
}
