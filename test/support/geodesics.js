const RADIANS = Math.PI / 180;
const A = 6378137;
const F = 1 / 298.257223563;

/** The length of the geodesic on WGS 84, and its azimuth half way, by Vincenty's (1975) inverse method. */
export function geodesic([lon1, lat1], [lon2, lat2]) {
  const u1 = Math.atan((1 - F) * Math.tan(lat1 * RADIANS));
  const u2 = Math.atan((1 - F) * Math.tan(lat2 * RADIANS));
  const sin1 = Math.sin(u1);
  const cos1 = Math.cos(u1);
  const sin2 = Math.sin(u2);
  const cos2 = Math.cos(u2);
  const gap = (lon2 - lon1) * RADIANS;
  let lambda = gap;
  let result;
  for (let step = 0; step < 3; step++) {
    const east = cos2 * Math.sin(lambda);
    const north = cos1 * sin2 - sin1 * cos2 * Math.cos(lambda);
    const sine = Math.sqrt(east * east + north * north);
    if (sine === 0) return { length: 0, azimuth: 0 };
    const cosine = sin1 * sin2 + cos1 * cos2 * Math.cos(lambda);
    const sigma = Math.atan2(sine, cosine);
    const sinAlpha = (cos1 * east) / sine;
    const cosSquared = 1 - sinAlpha ** 2;
    const middle = cosSquared > 1e-12 ? cosine - (2 * sin1 * sin2) / cosSquared : 0;
    const c = (F / 16) * cosSquared * (4 + F * (4 - 3 * cosSquared));
    lambda =
      gap + (1 - c) * F * sinAlpha * (sigma + c * sine * (middle + c * cosine * (2 * middle ** 2 - 1)));
    const u = cosSquared * (1 / (1 - F) ** 2 - 1);
    const b = u / 4 - u ** 2 / 8;
    const shortening = b * sine * (middle + (b / 4) * cosine * (2 * middle ** 2 - 1));
    const length = A * (1 - F) * (1 + u / 4 - (3 * u ** 2) / 64) * (sigma - shortening);
    const northHalfWay = cos1 * Math.cos(sigma / 2) * (north / sine) - sin1 * Math.sin(sigma / 2);
    result = { length, azimuth: Math.atan2(sinAlpha, northHalfWay) / RADIANS };
  }
  return result;
}

/** Every pair of places that have `lon`, `lat` and `z`, with its geodesic and half its squared difference. */
export function geodesicPairs(places) {
  return places.flatMap((a, i) =>
    places.slice(0, i).map((b) => {
      const { length, azimuth } = geodesic([a.lon, a.lat], [b.lon, b.lat]);
      return { length, azimuth, gamma: (a.z - b.z) ** 2 / 2 };
    }),
  );
}
