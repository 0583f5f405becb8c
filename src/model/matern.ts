/**
 * The Matérn correlation x^κ K_κ(x) / (2^(κ−1) Γ(κ)), as a gamma mixture of Gaussians (DLMF 10.32.10):
 *   ρ(x) = ∫ s^(κ−1) exp(−s − x²/4s) ds / Γ(κ).
 * In t = ln s the integrand is smooth and vanishes at both ends, so the trapezoid rule is good to about 1e-12.
 */
export function maternCorrelation(kappa: number): (x: number) => number {
  const NEGLIGIBLE = 32; // e^-32 ≈ 1e-14
  const step = Math.min(0.3, 0.55 / Math.sqrt(kappa));
  const inverseScales: number[] = [];
  const weights: number[] = [];
  // The nodes run down from where exp(−s) is negligible to where s^κ is. Each weight is s^κ exp(−s), over its peak at s = κ.
  for (let t = Math.log(2 * kappa + NEGLIGIBLE); ; t -= step) {
    const logWeight = kappa * (t - Math.log(kappa)) - Math.exp(t) + kappa;
    if (logWeight < -NEGLIGIBLE && t < Math.log(kappa)) break;
    inverseScales.push(Math.exp(-t) / 4);
    weights.push(Math.exp(logWeight));
  }
  const total = weights.reduce((a, b) => a + b);
  return (x) => {
    let sum = 0;
    for (let i = 0; i < weights.length; i++) {
      const exponent = x * x * inverseScales[i];
      if (exponent > NEGLIGIBLE) break;
      sum += weights[i] * Math.exp(-exponent);
    }
    return sum / total;
  };
}
