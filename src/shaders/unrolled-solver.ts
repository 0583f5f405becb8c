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

/**
 * The steps of looped-solver.wgsl as straight-line code on named scalars, which is many times faster because L stays
 * in registers. The code grows with the cube of the size.
 */
export function unrolledSolverSource(slots: Slots, constrained: boolean): string {
  const searched = slots.primary + slots.secondary;
  const rows = Array.from({ length: slotCount(slots) - 1 }, (_, i) => i + 1);
  const kindOf = (i: number): string =>
    i < slots.primary ? "PRIMARY" : i < searched + Number(slots.collocated) ? "SECONDARY" : "MEAN";
  const before = (i: number): number[] => rows.slice(0, i - 1);
  const less = (indices: number[], term: (k: number) => string): string =>
    indices.map((k) => ` - ${term(k)}`).join("");
  const between = (i: number, j: number): string => {
    if (kindOf(i) === "MEAN") return "sill";
    const lag = `vec2f(site${i}.coarse - site${j}.coarse) + (site${i}.fine - site${j}.fine)`;
    return kindOf(i) === kindOf(j) ? `apart(${lag}, 2u * ${kindOf(i)})` : `across_variables(${lag})`;
  };

  const forward = rows.flatMap((i) => {
    const kind = kindOf(i);
    const datum =
      i < searched
        ? `neighbor(${i}u, id, params, ${kind})`
        : kind === "MEAN"
          ? "known_mean(params)"
          : "collocated_datum()";
    const toPlace = kind === "MEAN" ? "sill" : `to_target(lag_between(site${i}, place), ${kind})`;
    return [
      `let site${i} = ${datum};`,
      `let d${i} = ${between(i, 0)};`,
      `let g${i} = ${kind === "MEAN" ? "sill" : `2.0 * d${i} - offsets[2u * ${kind}]`};`,
      ...before(i).map(
        (j) =>
          `let l${i}_${j} = (d${i} - ${between(i, j)} + d${j}${less(before(j), (k) => `l${i}_${k} * l${j}_${k}`)}) * p${j};`,
      ),
      `let p${i} = inverse_pivot(g${i}${less(before(i), (k) => `l${i}_${k} * l${i}_${k}`)}, g${i}, site${i}.row);`,
      `let s${i} = (vec2f(d${i} - ${toPlace} + first_to_target, site${i}.value - site0.value)${less(before(i), (k) => `l${i}_${k} * s${k}`)}) * p${i};`,
      `products += s${i}.x * s${i};`,
      ...(constrained
        ? [
            `let w${i} = (terms_of(site${i}, ${kind}, site0)${less(before(i), (k) => `l${i}_${k} * w${k}`)}) * p${i};`,
            `add_constraints(s${i}, w${i});`,
          ]
        : []),
    ];
  });
  const backward = rows
    .toReversed()
    .flatMap((i) => [
      `let a${i} = (${constrained ? `constrained(s${i}, w${i})` : `s${i}`}${less(rows.slice(i), (k) => `l${k}_${i} * a${k}`)}) * p${i};`,
      `add_weights(${i}u, a${i}, g${i}, row_number(site${i}));`,
    ]);
  const body = [
    "if (!begin(id, params)) { return; }",
    "let site0 = first;",
    ...forward,
    ...(constrained ? ["apply_constraints();"] : []),
    ...backward,
    "conclude(id, params);",
  ];
  return `fn run(id: u32, params: Params) {\n${body.map((line) => `  ${line}\n`).join("")}}`;
}
