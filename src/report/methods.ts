// A paragraph of methods for each command's result, as a paper would state it.
import manifest from "../../package.json" with { type: "json" };
import type { Result } from "../jobs/result.js";
import { shortModel } from "./fit-text.js";

export const VERSION: string = manifest.version;

/** By how each is cited in the text. */
const WORKS = {
  "Arbia and Lafratta":
    "Arbia, G. and Lafratta, G. Spatial correlation estimates based on satellite observations corrected with the prior knowledge on sensor devices' technical characteristics.",
  "Atkinson and Curran 1997":
    "Atkinson, P. M. and Curran, P. J. (1997). Choosing an appropriate spatial resolution for remote sensing investigations. Photogrammetric Engineering & Remote Sensing.",
  "Collins and Woodcock 1999":
    "Collins, J. B. and Woodcock, C. E. (1999). Geostatistical estimation of resolution-dependent variance in remotely sensed images. Photogrammetric Engineering & Remote Sensing.",
  "Cressie 1993": "Cressie, N. (1993). Statistics for Spatial Data. Wiley.",
  "Dietrich and Newsam 1997":
    "Dietrich, C. R. and Newsam, G. N. (1997). Fast and exact simulation of stationary Gaussian processes through circulant embedding of the covariance matrix. SIAM Journal on Scientific Computing 18.",
  "Dungan 1999":
    "Dungan, J. L. (1999). Geostatistical prediction of vegetation amount using ground and remotely sensed data. PhD thesis, University of Southampton.",
  "Goovaerts 1997":
    "Goovaerts, P. (1997). Geostatistics for Natural Resources Evaluation. Oxford University Press.",
  "Kyriakidis 2004":
    "Kyriakidis, P. C. (2004). A geostatistical framework for area-to-point spatial interpolation. Geographical Analysis 36.",
  "Marcotte 1996": "Marcotte, D. (1996). Fast variogram computation with FFT. Computers & Geosciences 22.",
  "Matheron 1963": "Matheron, G. (1963). Principles of geostatistics. Economic Geology 58.",
  "Patterson and Thompson 1971":
    "Patterson, H. D. and Thompson, R. (1971). Recovery of inter-block information when block sizes are unequal. Biometrika 58.",
  "Terrell 1980": "Terrell, G. (1980). Sampling of rectangular regions. NASA CR-160730.",
  "Vecchia 1988":
    "Vecchia, A. V. (1988). Estimation and model identification for continuous spatial processes. Journal of the Royal Statistical Society B 50.",
};

/** The fields of any result that the paragraph draws on. */
interface Stated extends Result {
  readonly method?: unknown;
  readonly model?: unknown;
  readonly estimator?: string;
  readonly psf?: string | null;
  readonly likelihood?: unknown;
  readonly fit?: unknown;
  readonly fitStatus?: unknown;
  readonly guide?: unknown;
  readonly selfTest?: unknown;
  readonly sites?: unknown;
  readonly validation?: unknown;
  readonly transform?: unknown;
  readonly realizations?: unknown;
  readonly seed?: unknown;
  readonly work?: { readonly fftLags?: number };
}

type Sentences = readonly (string | false)[];

function variogramSentence({ estimator = "matheron", work }: Stated): string {
  const source =
    estimator === "matheron"
      ? "Matheron's estimator (Matheron 1963)"
      : `the ${estimator} estimator (Cressie 1993)`;
  const route = work?.fftLags ? ", summed by FFT (Marcotte 1996)" : "";
  return `The variogram was taken with ${source} over every pair of valid values up to the longest lag${route}.`;
}

function modelSentence({ model, likelihood, fit, fitStatus }: Stated): string | false {
  if (typeof model !== "string") return false;
  const lead = `The variogram model, ${shortModel(model)}, was`;
  if (likelihood || fit === "likelihood")
    return `${lead} fitted by restricted maximum likelihood (Patterson and Thompson 1971), which for large samples is approximated (Vecchia 1988).`;
  return (fitStatus ?? (fit === "variogram" || null))
    ? `${lead} fitted to the sample variogram by weighted least squares (Cressie 1993).`
    : `${lead} taken as it was given.`;
}

function transformSentence({ transform }: Stated): string | false {
  const name = typeof transform === "string" ? transform : (transform as { name?: string } | null)?.name;
  return (
    name !== undefined &&
    name !== "none" &&
    `The values were modelled under a ${name} transform, and are given in their own units.`
  );
}

function predictionSentences(result: Stated): Sentences {
  return [
    `Values were predicted by ${result.method} (Goovaerts 1997).`,
    modelSentence(result),
    transformSentence(result),
    Boolean(result.validation) &&
      "Errors were measured on plots that were left out of their own predictions.",
  ];
}

const SENTENCES: Readonly<Record<string, (result: Stated) => Sentences>> = {
  variogram: (result) => [variogramSentence(result)],
  fit: (result) => [variogramSentence(result), modelSentence(result)],
  analyze: (result) => [
    variogramSentence(result),
    `A point model was regularized through the point spread function "${result.psf}", which gives the variance at other pixel sizes (Collins and Woodcock 1999).`,
    "Peaks are those of the semivariance at a lag of one pixel (Atkinson and Curran 1997).",
  ],
  regularize: ({ psf }) => [
    `The point model was regularized through the point spread function "${psf}" (Collins and Woodcock 1999; Atkinson and Curran 1997).`,
  ],
  degrade: ({ psf }) => [
    `Each coarse pixel is the mean of the valid pixels under it, weighted by the point spread function "${psf}" (Collins and Woodcock 1999).`,
  ],
  heterogeneity: ({ psf, sites }) => [
    "The variogram of each window was taken over all its pairs of pixels (Matheron 1963; Marcotte 1996).",
    Boolean(psf) &&
      `${sites ? "A site's expected error is the root of its extension variance" : "The variance kept follows from Krige's relation"}, through the point spread function "${psf}" (Goovaerts 1997).`,
  ],
  krige: predictionSentences,
  cokrige: predictionSentences,
  regress: ({ method }) => [`Values were predicted by ${method} on the image (Dungan 1999).`],
  validate: predictionSentences,
  simulate: (result) => [
    result.method === "fft"
      ? "Gaussian fields were drawn by circulant embedding (Dietrich and Newsam 1997), and were conditioned on any plots by kriging."
      : "Fields were drawn by sequential simulation (Goovaerts 1997).",
    modelSentence(result),
    transformSentence(result),
    `The seed was ${result.seed}.`,
  ],
  compare: () => [
    "Regression, kriging, cokriging and simulation were scored on the same data (Dungan 1999; Goovaerts 1997).",
  ],
  downscale: ({ psf, guide, selfTest }) => [
    `The band was downscaled by area-to-point kriging (Kyriakidis 2004) through the point spread function "${psf}".`,
    Boolean(guide) && "A regression on the guide gave the detail, and what it left was kriged.",
    Boolean(selfTest) && "The errors were tested by coarsening the image once more, and downscaling that.",
  ],
  fill: (result) => [
    "Gaps were kriged from the valid pixels around them (Goovaerts 1997).",
    modelSentence(result),
    Boolean(result.validation) && "Errors were measured in trial gaps that were cut from the valid pixels.",
  ],
  correct: () => ["The correlations were corrected for the sensor's blur and noise (Arbia and Lafratta)."],
  sample: () => ["The design follows the sampling of rectangular regions (Terrell 1980)."],
  bench: () => ["Each kernel was timed with its transfers, on WebGPU and on the CPU."],
};

export function methodsOf(result: Result): { paragraph: string; references: string[] } {
  const sentences = SENTENCES[result.format.replace("variogrid-", "")]?.(result as Stated) ?? [];
  const paragraph = [...sentences.filter(Boolean), `The work was done with variogrid ${VERSION}.`].join(" ");
  return {
    paragraph,
    references: Object.entries(WORKS).flatMap(([key, work]) => (paragraph.includes(key) ? work : [])),
  };
}
