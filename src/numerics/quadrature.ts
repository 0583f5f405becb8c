/** Nodes and weights for ∫ f(x) dx ≈ Σ weights[i] · f(nodes[i]). */
export interface Rule {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
}

const rules = new Map<number, Rule>();

/** The Gauss-Legendre rule on [0, 1], by Newton's method on the Legendre polynomial. */
export function gaussLegendre(order: number): Rule {
  const known = rules.get(order);
  if (known) return known;
  const nodes: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < order; i++) {
    let x = -Math.cos((Math.PI * (i + 0.75)) / (order + 0.5));
    let slope = 1;
    for (let iteration = 0; iteration < 8; iteration++) {
      // Bonnet's recurrence: n Pₙ = (2n − 1) x Pₙ₋₁ − (n − 1) Pₙ₋₂.
      let previous = 1;
      let current = x;
      for (let n = 2; n <= order; n++) {
        const next = ((2 * n - 1) * x * current - (n - 1) * previous) / n;
        previous = current;
        current = next;
      }
      slope = (order * (x * current - previous)) / (x * x - 1);
      x -= current / slope;
    }
    nodes.push((x + 1) / 2);
    weights.push(1 / ((1 - x * x) * slope * slope));
  }
  rules.set(order, { nodes, weights });
  return { nodes, weights };
}

/** A Gauss-Legendre rule on each panel of [from, to], cut at the knots that lie inside. */
export function compositeRule(
  from: number,
  to: number,
  knots: readonly number[],
  orderFor: (panelWidth: number) => number,
): Rule {
  const edges = [from, ...knots.filter((knot) => knot > from && knot < to).sort((a, b) => a - b), to];
  const nodes: number[] = [];
  const weights: number[] = [];
  for (let panel = 1; panel < edges.length; panel++) {
    const width = edges[panel] - edges[panel - 1];
    if (width <= 1e-14) continue;
    const rule = gaussLegendre(orderFor(width));
    rule.nodes.forEach((node, i) => {
      nodes.push(edges[panel - 1] + node * width);
      weights.push(rule.weights[i] * width);
    });
  }
  return { nodes, weights };
}

export function integrate({ nodes, weights }: Rule, f: (x: number) => number): number {
  return nodes.reduce((total, node, i) => total + weights[i] * f(node), 0);
}
