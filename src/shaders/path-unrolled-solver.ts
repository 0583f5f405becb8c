/**
 * The solver of path-looped-solver.wgsl as straight-line code, for `width` neighbours. Its numbers stay in registers.
 * Rows count from 1, so that row i is neighbour i. The mean follows the neighbours, and the step itself is last.
 */
export function pathSolverSource(width: number): string {
  const mean = width;
  const own = width + 1;
  const below = (end: number): number[] => Array.from({ length: end - 1 }, (_, k) => k + 1);
  const lines = ["load_model();", "let step = params.first_step + id;", "let node = steps[step].node;"];
  for (let i = 0; i < width; i++)
    lines.push(`let n${i} = neighbors[node * WIDTH + ${i}u];`, `let p${i} = lag_to(n${i}, node);`);
  lines.push(`let p${own} = vec2f();`);

  const covariance = (i: number, j: number): string => {
    if (i === mean) return `d${j}`;
    return j === mean ? `d${i}` : `d${i} + d${j} - dissimilarity(p${i} - p${j}, params)`;
  };
  const lessProducts = (i: number, j: number): string =>
    below(j)
      .map((k) => ` - l${i}_${k} * l${j}_${k}`)
      .join("");
  for (let i = 1; i <= own; i++) {
    const diagonal = i === mean ? "sill" : `2.0 * d${i}`;
    if (i !== mean) lines.push(`let d${i} = dissimilarity(p${i} - p0, params);`);
    for (const j of below(i))
      lines.push(`let l${i}_${j} = (${covariance(i, j)}${lessProducts(i, j)}) * v${j};`);
    lines.push(`let pivot${i} = ${diagonal}${lessProducts(i, i)};`);
    if (i < own)
      lines.push(`let v${i} = inverse_of(pivot${i}, ${diagonal}, n${i === mean ? 0 : i} != node);`);
  }

  for (const i of below(own).reverse()) {
    const later = below(own).filter((k) => k > i);
    lines.push(`let w${i} = (l${own}_${i}${later.map((k) => ` - l${k}_${i} * w${k}`).join("")}) * v${i};`);
    if (i < mean) lines.push(`weights[step * WIDTH + ${i}u] = w${i};`);
  }
  const rest = ["1.0", ...below(own).map((i) => `w${i}`)].join(" - ");
  lines.push(`finish(step, n0 != node, ${rest}, pivot${own}, params);`);
  return ["fn run(id: u32, params: Params) {", ...lines, "}"].join("\n");
}
