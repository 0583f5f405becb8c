import { VariogridError } from "../errors/errors.js";
import { parseDecimal } from "../numerics/numbers.js";
import { SENTINEL_2_MTF, SENTINEL_2_TYPICAL_MTF } from "./sensors.js";

/** A measured PSF: cells of uniform sensitivity, laid out as the image is and centred on the pixel. */
export interface MeasuredPsf {
  readonly kind: "measured";
  /** Rows of non-negative weights, the top row first. They need not sum to 1. */
  readonly weights: readonly (readonly number[])[];
  /** The side of one cell, in pixels. */
  readonly step: number;
  readonly name?: string;
}

/** A point spread function. Its lengths are in pixels, so it scales with the resolution it is used at. */
export type Psf =
  | { readonly kind: "box" | "disk" | "triangle"; readonly name?: string }
  /** One blur after another, which is their convolution. */
  | { readonly kind: "combined"; readonly parts: readonly Psf[]; readonly name: string }
  | {
      readonly kind: "gaussian";
      /** Along a row and along a column. */
      readonly sigma: readonly [number, number];
      /** Where it is cut off, in sigmas. */
      readonly cut: number;
      readonly name: string;
    }
  | MeasuredPsf;

/** σ = r/2, cut to the square ±2σ (Collins and Woodcock 1999, eq. 21). */
export const DEFAULT_PSF: Psf = { kind: "gaussian", sigma: [0.5, 0.5], cut: 2, name: "gaussian" };
export const BOX_PSF: Psf = { kind: "box" };
export const PSF_SPELLINGS =
  "gaussian, gaussian:mtf=0.3, gaussian:fwhm=1.2, gaussian:sigma=0.5,0.7, box, disk, triangle, sentinel-2, " +
  "sentinel-2:b4, modis, a kernel file, or several joined by *";

/** In pixels. */
const MIN_SIGMA = 0.01;
const MAX_SIGMA = 64;
export const MAX_KERNEL_SIDE = 129;
const MAX_KERNEL_PIXELS = 256;

/** A Gaussian's σ from each way to state its width. */
const SIGMA_FROM: Readonly<Record<string, (value: number) => number>> = {
  sigma: (sigma) => sigma,
  fwhm: (width) => width / Math.sqrt(8 * Math.LN2),
  // MTF(f) = exp(−2π²σ²f²), at the Nyquist frequency f = 1/2.
  mtf: (mtf) => Math.sqrt(-2 * Math.log(mtf)) / Math.PI,
};

const NAMED = /^(gaussian|box|disk|triangle|modis|sentinel-?2)\s*(?::(.*))?$/s;

/** Reads a named PSF. Returns null if the text names none, and so may be a path. */
export function parsePsf(text: string): Psf | null {
  const spelling = text.trim().toLowerCase();
  const [, kind, details] = NAMED.exec(spelling) ?? [];
  if (!kind) return null;
  const fail = (fault: string): never => {
    throw new VariogridError("bad-psf", `PSF "${text}": ${fault}.`);
  };
  if (kind.startsWith("sentinel")) return sentinel2Psf(details?.trim(), fail);
  if (kind !== "gaussian" && details !== undefined) fail(`${kind} takes no parameters; write it alone`);
  if (kind === "box" || kind === "disk" || kind === "triangle") return { kind };
  // The scanning mirror moves one pixel during a reading (Duveiller, Baret and Defourny 2011).
  if (kind === "modis") return { kind: "triangle", name: kind };
  if (details === undefined) return DEFAULT_PSF;

  const [, key, list] =
    /^\s*(sigma|fwhm|mtf)\s*=(.*)$/s.exec(details) ??
    fail("after the colon give mtf=0.3, fwhm=1.2 or sigma=0.5");
  const values = list.split(",").map(parseDecimal);
  if (values.length > 2 || !values.every((value) => value > 0)) {
    fail(`${key} takes one number above 0, or two for x and y`);
  }
  if (key === "mtf" && values.some((value) => value >= 1)) fail("an MTF lies between 0 and 1");
  const [x, y = x] = values.map(SIGMA_FROM[key]);
  if (Math.min(x, y) < MIN_SIGMA || Math.max(x, y) > MAX_SIGMA) {
    fail(`its sigma must come to ${MIN_SIGMA} to ${MAX_SIGMA} pixels (widths are in pixels, not map units)`);
  }
  return { kind: "gaussian", sigma: [x, y], cut: 4, name: `gaussian:${key}=${values.join(",")}` };
}

function sentinel2Psf(written: string | undefined, fail: (fault: string) => never): Psf {
  const band = written?.replace(/^b?0?/, "b");
  const mtf = band === undefined ? SENTINEL_2_TYPICAL_MTF : SENTINEL_2_MTF.get(band);
  if (mtf === undefined) return fail(`after the colon give one of ${[...SENTINEL_2_MTF.keys()].join(", ")}`);
  const sigma = SIGMA_FROM.mtf(mtf);
  return {
    kind: "gaussian",
    sigma: [sigma, sigma],
    cut: 4,
    name: band ? `sentinel-2:${band}` : "sentinel-2",
  };
}

export function checkMeasuredPsf(psf: MeasuredPsf): MeasuredPsf {
  const fail = (fault: string): never => {
    throw new VariogridError("bad-psf", `PSF ${psfName(psf)}: ${fault}.`);
  };
  const { weights, step } = psf;
  const side = Math.max(weights.length, weights[0]?.length ?? 0);
  if (side > MAX_KERNEL_SIDE)
    fail(`it has ${side} cells on a side; resample it to ${MAX_KERNEL_SIDE} or fewer`);
  if (!(step > 0 && step * side <= MAX_KERNEL_PIXELS)) {
    fail(`its step must be above 0, and it may span at most ${MAX_KERNEL_PIXELS} pixels`);
  }
  weights.forEach((row, y) => {
    if (row.length !== weights[0].length) {
      fail(`row ${y + 1} has ${row.length} weights and row 1 has ${weights[0].length}; make the rows equal`);
    }
    const x = row.findIndex((weight) => !(Number.isFinite(weight) && weight >= 0));
    if (x >= 0) fail(`row ${y + 1}, column ${x + 1} must be a number, 0 or above`);
  });
  if (!weights.some((row) => row.some((weight) => weight > 0))) fail("it needs at least one weight above 0");
  return psf;
}

export function psfName(psf: Psf): string {
  return psf.name || psf.kind;
}
