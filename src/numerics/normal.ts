/** Φ, from the series ½ + φ(z)(z + z³/3 + z⁵/15 + …), to about 1e-15 (Marsaglia 2004). */
export function normalCdf(z: number): number {
  if (Math.abs(z) > 8) return Number(z > 0);
  let total = z;
  for (let term = z, odd = 3; Math.abs(term) > 1e-17 * Math.abs(total); odd += 2)
    total += term *= (z * z) / odd;
  return 0.5 + (total * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

/** Φ⁻¹ by Newton's method, which from zero approaches without overshooting. Packaged versions have only a few digits. */
export function normalQuantile(probability: number): number {
  let z = 0;
  for (let step = 1, turns = 0; Math.abs(step) > 1e-10 && turns < 60; turns++) {
    step = (probability - normalCdf(z)) * Math.sqrt(2 * Math.PI) * Math.exp((z * z) / 2);
    z += step;
  }
  return z;
}
