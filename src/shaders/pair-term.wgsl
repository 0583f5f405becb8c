// What is summed over a pair whose ends hold (a, b) and (other_a, other_b), for four pairs at once.
// TERM is one of these, in the order of PAIR_TERMS on the host.

const DIFFERENCE = 0;
const ROOT = 1;
const PRODUCT = 2;

fn pair_terms(a: f32, b: f32, other_a: vec4f, other_b: vec4f) -> vec4f {
  if (TERM == DIFFERENCE) {
    return (other_a - a) * (other_b - b);
  }
  if (TERM == ROOT) {
    return sqrt(abs(other_a - a));
  }
  return 0.5 * (a * other_b + other_a * b);
}
