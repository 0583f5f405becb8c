// A driver can compile a shader wrongly and report nothing. This asks a device for answers that formulas give, with
// one submission and two pipelines besides the receipt's. Jobs go on to use the FFT's.
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { threefry } from "../numerics/random.js";
import { shader, type Shader } from "../shaders/assemble.js";
import knownAnswersSource from "../shaders/known-answers.wgsl";
import randomSource from "../shaders/random.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import type { Executor } from "./executor.js";
import { fftShaders, FieldStack } from "./fft.js";

function knownAnswersShader(): Shader {
  return shader("known-answers", {}, randomSource, sitesSource, knownAnswersSource);
}

type Complex = readonly [number, number];

/** 120 = 8 · 5 · 3 and 20 = 5 · 4. */
const SIZE = { width: 120, height: 20 };
/** The field is ACROSS^x · DOWN^y. */
const ACROSS: Complex = [0.6, 0.78];
const DOWN: Complex = [-0.85, 0.4];
/** As a share of the largest value of the transform. */
const FFT_TOLERANCE = 1e-5;

const KEY = [0x13198a2e, 0x03707344];
const ANSWERS = 256;
/** The 32-bit words of known-answers.wgsl's `Answer`. */
const ANSWER_WORDS = 10;
/** Ten times what WGSL allows its functions to be off by here. */
const FLOAT_TOLERANCE = 3e-5;

/** The device gave a wrong number. */
export class WrongAnswer extends VariogridError {
  readonly detail: string;

  constructor(detail: string) {
    super(
      "gpu-failure",
      `The GPU failed a known-answer check: ${detail}. Update its driver, or use ${option("backend", "cpu")}.`,
    );
    this.detail = detail;
  }
}

export async function checkKnownAnswers(executor: Executor): Promise<void> {
  const shader = knownAnswersShader();
  executor.pipelines.prepare([shader, ...fftShaders(SIZE, executor.workgroupLimits)]);
  const field = Float32Array.from(outerProduct(powersOf(ACROSS, SIZE.width), powersOf(DOWN, SIZE.height)));
  const [transform, answers] = await executor.run(undefined, async (session) => {
    const stack = new FieldStack(session, SIZE, 1);
    stack.current = await session.upload(field);
    await stack.transform(1);
    const bytes = 4 * ANSWER_WORDS * ANSWERS;
    const buffer = session.allocate(bytes);
    await session.dispatch({
      shader,
      params: { key: KEY },
      buffers: [buffer],
      invocations: ANSWERS,
      cost: 60,
    });
    return session.read([
      { buffer: stack.current, bytes: field.byteLength },
      { buffer, bytes },
    ]);
  });

  for (let id = 0; id < ANSWERS; id++) checkAnswer(id, answers);
  const expected = outerProduct(dftOfPowers(ACROSS, SIZE.width), dftOfPowers(DOWN, SIZE.height));
  const largest = Math.max(...expected.map(Math.abs));
  compare("an FFT", new Float32Array(transform), expected, FFT_TOLERANCE * largest);
}

function checkAnswer(id: number, answers: ArrayBuffer): void {
  const integers = new Uint32Array(answers, 4 * ANSWER_WORDS * id, 4);
  const floats = new Float32Array(answers, 4 * (ANSWER_WORDS * id + 4), 6);

  const [first, second] = threefry(KEY[0], KEY[1], id, 0, new Uint32Array(2));
  compare("the random generator", integers.subarray(0, 2), [first, second], 0);
  const bits = second.toString(2);
  const ones = bits.replaceAll("0", "").length;
  const trailingZeros = bits.length - 1 - bits.lastIndexOf("1");
  const quotient = Math.floor(first / (id + 1));
  compare("integer arithmetic", integers.subarray(2), [quotient, ones + 64 * trailingZeros], 0);

  // Box and Muller, from the top 23 bits of each word.
  const u = ((first >>> 9) + 0.5) / 2 ** 23;
  const v = ((second >>> 9) + 0.5) / 2 ** 23;
  const radius = Math.sqrt(-2 * Math.log(u));
  const normals = [radius * Math.cos(2 * Math.PI * v), radius * Math.sin(2 * Math.PI * v)];
  compare("a normal draw", floats.subarray(0, 2), normals, FLOAT_TOLERANCE);
  compare("a lag", floats.subarray(2, 4), [1 + v - u, -1 + u - v], FLOAT_TOLERANCE);
  compare(
    "exp or inverseSqrt",
    floats.subarray(4),
    [Math.exp(-4 * u), 1 / Math.sqrt(1 + v)],
    FLOAT_TOLERANCE,
  );
}

function compare(
  what: string,
  actual: ArrayLike<number>,
  expected: readonly number[],
  tolerance: number,
): void {
  const wrong = expected.findIndex((value, i) => !(Math.abs(actual[i] - value) <= tolerance));
  if (wrong < 0) return;
  const shown = (value: number): number => (tolerance === 0 ? value : Number(value.toPrecision(7)));
  throw new WrongAnswer(`${what} gave ${shown(actual[wrong])} for ${shown(expected[wrong])}`);
}

function multiply([a, b]: Complex, [c, d]: Complex): Complex {
  return [a * c - b * d, a * d + b * c];
}

/** 1, z, z², … */
function powersOf(z: Complex, count: number): Complex[] {
  const powers: Complex[] = [[1, 0]];
  while (powers.length < count) powers.push(multiply(powers[powers.length - 1], z));
  return powers;
}

/** A geometric series: Σ zⁿ exp(−2πi kn / N) = (1 − z^N) / (1 − z exp(−2πi k / N)). */
function dftOfPowers(z: Complex, length: number): Complex[] {
  const last = powersOf(z, length + 1)[length];
  return Array.from({ length }, (_, k) => {
    const angle = (-2 * Math.PI * k) / length;
    const [re, im] = multiply(z, [Math.cos(angle), Math.sin(angle)]);
    const squaredModulus = (1 - re) ** 2 + im ** 2;
    return multiply([1 - last[0], -last[1]], [(1 - re) / squaredModulus, im / squaredModulus]);
  });
}

/** Row by row, as (real, imaginary). */
function outerProduct(across: readonly Complex[], down: readonly Complex[]): number[] {
  return down.flatMap((factor) => across.flatMap((value) => multiply(value, factor)));
}
