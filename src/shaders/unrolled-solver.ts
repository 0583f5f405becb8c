/** What each slot of a system holds, in this order. */
export interface Slots {
  readonly primary: number;
  readonly secondary: number;
  readonly collocated: boolean;
  readonly knownMean: boolean;
}

export function slotCount({ primary, secondary, collocated, knownMean }: Slots): number {
  return primary + secondary + Number(collocated) + Number(knownMean);
}

type Kind = "PRIMARY" | "SECONDARY" | "MEAN";

function kindOf({ primary, secondary, collocated }: Slots, slot: number): Kind {
  if (slot < primary) return "PRIMARY";
  return slot < primary + secondary + Number(collocated) ? "SECONDARY" : "MEAN";
}

/** The whole numbers from `first` up to, but not including, `end`. */
function range(first: number, end: number): number[] {
  return Array.from({ length: end - first }, (_, k) => first + k);
}

/** WGSL that subtracts a term for each index. */
function minus(indices: readonly number[], term: (k: number) => string): string {
  return indices.map((k) => ` - ${term(k)}`).join("");
}

/** WGSL for the datum in slot i. */
function datum(slots: Slots, i: number): string {
  const kind = kindOf(slots, i);
  if (i < slots.primary + slots.secondary) return `neighbor(${i}u, id, params, ${kind})`;
  return kind === "MEAN" ? "known_mean(params)" : "collocated_datum()";
}

/** WGSL for Dᵢⱼ, where j < i. */
function dissimilarity(slots: Slots, i: number, j: number): string {
  const kind = kindOf(slots, i);
  if (kind === "MEAN") return "sill";
  const lag = `vec2f(site${i}.coarse - site${j}.coarse) + (site${i}.fine - site${j}.fine)`;
  return kind === kindOf(slots, j) ? `between_distinct(${lag}, 2u * ${kind})` : `across_variables(${lag})`;
}

/**
 * Row i of the Cholesky factorization and of the forward substitution. In the code, d is Dᵢ₀, g is Gᵢᵢ, l is Lᵢⱼ and p is
 * 1 / Lᵢᵢ. s is the whitened pair (right-hand side, value), and w is the whitened constraints.
 */
function forwardRow(slots: Slots, i: number, constrained: boolean): string[] {
  const kind = kindOf(slots, i);
  const earlier = range(1, i);
  const toItself = kind === "MEAN" ? "sill" : `offsets[2u * ${kind}]`;
  const lines = [
    `let site${i} = ${datum(slots, i)};`,
    `let d${i} = ${dissimilarity(slots, i, 0)} + 0.5 * error_of(site0);`,
    `let g${i} = 2.0 * d${i} - ${toItself} + error_of(site${i});`,
  ];
  for (const j of earlier) {
    const covariance = `d${i} - ${dissimilarity(slots, i, j)} + d${j}`;
    lines.push(
      `let l${i}_${j} = (${covariance}${minus(range(1, j), (k) => `l${i}_${k} * l${j}_${k}`)}) * p${j};`,
    );
  }
  const pivot = `g${i}${minus(earlier, (k) => `l${i}_${k} * l${i}_${k}`)}`;
  const toTarget = kind === "MEAN" ? "sill" : `to_target(lag_between(site${i}, place), ${kind})`;
  const sides = `vec2f(d${i} - ${toTarget} + first_to_target, site${i}.value - site0.value)`;
  lines.push(
    `let p${i} = inverse_pivot(${pivot}, g${i}, site${i}.row);`,
    `let s${i} = (${sides}${minus(earlier, (k) => `l${i}_${k} * s${k}`)}) * p${i};`,
    `products += s${i}.x * s${i};`,
  );
  if (constrained) {
    const terms = `terms_of(site${i}, ${kind}, site0)`;
    lines.push(
      `let w${i} = (${terms}${minus(earlier, (k) => `l${i}_${k} * w${k}`)}) * p${i};`,
      `add_constraints(s${i}, w${i});`,
    );
  }
  return lines;
}

/** Row i of the back substitution. In the code, a is the pair (λᵢ, αᵢ) of local-kriging.wgsl. */
function backwardRow(slots: Slots, i: number, constrained: boolean): string[] {
  const later = range(i + 1, slotCount(slots));
  const sides = constrained ? `constrained(s${i}, w${i})` : `s${i}`;
  return [
    `let a${i} = (${sides}${minus(later, (k) => `l${k}_${i} * a${k}`)}) * p${i};`,
    `add_weights(${i}u, a${i}, g${i}, row_number(site${i}));`,
  ];
}

/**
 * One target's whole system as straight-line code on named scalars, which is fast because L stays in registers. The code
 * grows with the cube of the size.
 */
export function unrolledSolverSource(slots: Slots, constrained: boolean): string {
  const rows = range(1, slotCount(slots));
  const body = [
    "if (!begin(id, params)) { return; }",
    "let site0 = first;",
    ...rows.flatMap((i) => forwardRow(slots, i, constrained)),
    ...(constrained ? ["apply_constraints();"] : []),
    ...rows.toReversed().flatMap((i) => backwardRow(slots, i, constrained)),
    "conclude(params);",
  ];
  return `fn run(id: u32, params: Params) {\n${body.map((line) => `  ${line}\n`).join("")}}`;
}
