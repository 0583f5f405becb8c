/**
 * Writes the WGSL for one FFT butterfly as straight-line scalar code. Loops over a local array are several times
 * slower on software adapters, and can spill out of registers on hardware. `input` and `output` give the place of
 * each point, and `root` and `twiddled` must be in scope.
 */
export function butterflyStatements(
  radix: number,
  input: (p: number) => string,
  output: (q: number) => string,
): string[] {
  const lines: string[] = [];
  const define = (expression: string): string => {
    lines.push(`  let t${lines.length} = ${expression};`);
    return `t${lines.length - 1}`;
  };
  const inputs = Array.from({ length: radix }, (_, p) => `x${p}`);
  const outputs = dft(inputs, define);
  return [
    ...inputs.map((name, p) => `  var ${name} = ${input(p)};`),
    "  if (twiddled) {",
    ...inputs
      .slice(1)
      .flatMap((name, i) => [
        `    let w${i + 1} = ${twiddle(i + 1)};`,
        `    ${name} = multiply(${name}, w${i + 1});`,
      ]),
    "  }",
    ...lines,
    ...outputs.map((name, q) => `  ${output(q)} = ${name};`),
  ];
}

/** Powers of the root: looked up for p < 4 and multiples of 4, and otherwise one product of two of those. */
function twiddle(p: number): string {
  const low = p % 4;
  return low === 0 || p < 4 ? `roots[${p}u * root]` : `multiply(w${p - low}, w${low})`;
}

type Define = (expression: string) => string;

function literal(value: number): string {
  return value.toFixed(12);
}

/** Cooley-Tukey down to prime sizes. */
function dft(x: readonly string[], define: Define): string[] {
  const n = x.length;
  if (n === 2) return [define(`${x[0]} + ${x[1]}`), define(`${x[0]} - ${x[1]}`)];
  const factor = [4, 2, 3, 5].find((candidate) => n % candidate === 0 && candidate < n);
  if (!factor) return oddDft(x, define);

  const length = n / factor;
  const parts = Array.from({ length: factor }, (_, p) =>
    dft(
      x.filter((_, i) => i % factor === p),
      define,
    ),
  );
  const result = new Array<string>(n);
  for (let k = 0; k < length; k++) {
    const joined = dft(
      parts.map((part, p) => rotate(part[k], (p * k) / n, define)),
      define,
    );
    for (const [q, name] of joined.entries()) result[k + q * length] = name;
  }
  return result;
}

/** Multiplies by exp(−2πi · turns). */
function rotate(name: string, turns: number, define: Define): string {
  if (turns === 0) return name;
  if (turns === 0.25) return define(`-times_i(${name})`);
  const angle = -2 * Math.PI * turns;
  return define(`multiply(${name}, vec2f(${literal(Math.cos(angle))}, ${literal(Math.sin(angle))}))`);
}

/** For odd n, inputs p and n − p share a cosine and have opposite sines, which halves the work. */
function oddDft(x: readonly string[], define: Define): string[] {
  const n = x.length;
  const half = Array.from({ length: (n - 1) / 2 }, (_, i) => i + 1);
  const sums = half.map((p) => define(`${x[p]} + ${x[n - p]}`));
  const differences = half.map((p) => define(`${x[p]} - ${x[n - p]}`));
  const result = [define([x[0], ...sums].join(" + "))];
  for (const k of half) {
    const weigh = (names: string[], wave: (angle: number) => number): string =>
      names.map((name, i) => `${name} * ${literal(wave((2 * Math.PI * k * half[i]) / n))}`).join(" + ");
    const even = define(`${x[0]} + ${weigh(sums, Math.cos)}`);
    const odd = define(`times_i(${weigh(differences, Math.sin)})`);
    result[k] = define(`${even} - ${odd}`);
    result[n - k] = define(`${even} + ${odd}`);
  }
  return result;
}
