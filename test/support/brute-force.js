// Definitions from the textbooks, one pair at a time. Nothing here shares code with the product.

export const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

export function variance(values) {
  const centre = mean(values);
  return mean(values.map((value) => (value - centre) ** 2));
}

/** The valid pixels of one or two bands as points { x, y, a, b }. */
export function pixelsOf({ width, transform: t, bands: [a, b = a] }) {
  const pixels = Array.from(a, (value, i) => {
    const [column, row] = [(i % width) + 0.5, Math.floor(i / width) + 0.5];
    return { x: t[0] + column * t[1] + row * t[2], y: t[3] + column * t[4] + row * t[5], a: value, b: b[i] };
  });
  return pixels.filter((pixel) => !Number.isNaN(pixel.a + pixel.b));
}

export function bruteVariogram(points, { lagWidth, maxLag, azimuth, tolerance }) {
  const [as, bs] = ["a", "b"].map((name) => points.map((point) => point[name]));
  const [meanA, meanB, n] = [mean(as), mean(bs), points.length];
  const bins = [];
  points.forEach((p, i) => {
    for (let j = i + 1; j < n; j++) {
      const q = points[j];
      const lag = Math.hypot(q.x - p.x, q.y - p.y);
      if (lag === 0 || lag > maxLag) continue;
      const turn = Math.abs((Math.atan2(q.x - p.x, q.y - p.y) * 180) / Math.PI - azimuth) % 180;
      if (Math.min(turn, 180 - turn) > tolerance) continue;
      const bin = (bins[Math.ceil(lag / lagWidth) - 1] ??= {
        pairs: 0,
        lag: 0,
        square: 0,
        root: 0,
        product: 0,
      });
      bin.pairs++;
      bin.lag += lag;
      bin.square += (q.a - p.a) * (q.b - p.b);
      bin.root += Math.sqrt(Math.abs(q.a - p.a));
      bin.product += ((p.a - meanA) * (q.b - meanB) + (q.a - meanA) * (p.b - meanB)) / 2;
    }
  });
  return bins.filter(Boolean).map(({ pairs, lag, square, root, product }) => ({
    pairs,
    lag: lag / pairs,
    matheron: square / pairs / 2,
    gamma: square / pairs / 2,
    cressie: (0.5 * (root / pairs) ** 4) / (0.457 + 0.494 / pairs),
    covariance: product / pairs,
    correlogram: product / pairs / Math.sqrt(variance(as) * variance(bs)),
    moran: (n / (2 * pairs)) * ((2 * product) / (n * variance(as))),
    geary: ((n - 1) * 2 * square) / (2 * (2 * pairs) * n * variance(as)),
  }));
}

/** The means of whole blocks of `size` pixels. */
export function blockMeans(values, width, size) {
  const [across, down] = [Math.floor(width / size), Math.floor(values.length / width / size)];
  return Array.from({ length: across * down }, (_, block) => {
    const corner = Math.floor(block / across) * size * width + (block % across) * size;
    return mean(
      Array.from(
        { length: size * size },
        (_, i) => values[corner + Math.floor(i / size) * width + (i % size)],
      ),
    );
  });
}
