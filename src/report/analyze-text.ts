import type { Analysis, AnalyzeResult, SensorRow } from "../methods/support/analyze.js";
import type { KeptVariance } from "../methods/support/intervals.js";
import { formatNumber } from "../numerics/numbers.js";
import { tableLines, wrap } from "./lines.js";
import { pointModelLines, resolutionTable } from "./regularize-text.js";
import { formatOptional, type TextTable } from "./text-table.js";
import { headline, sceneLines } from "./variogram-text.js";

const KEPT_HEADINGS = ["kept (%)", "95% interval"];

function percent(share: number): string {
  return (100 * share).toFixed(share < 0.1 ? 1 : 0);
}

function keptCells({ shareKept, shareInterval }: KeptVariance): string[] {
  if (shareKept === null || shareInterval === null) return [formatOptional(null), formatOptional(null)];
  return [percent(shareKept), shareInterval.map(percent).join(" to ")];
}

export function keptTable({ resolutions, input }: Analysis): TextTable {
  const { headings, rows, note } = resolutionTable(resolutions, input.unit);
  return {
    headings: headings.toSpliced(1, 0, ...KEPT_HEADINGS),
    rows: rows.map((row, i) => row.toSpliced(1, 0, ...keptCells(resolutions[i]))),
    note,
  };
}

export function sensorTable(sensors: readonly SensorRow[]): TextTable {
  return {
    headings: ["sensor", "pixel (m)", ...KEPT_HEADINGS],
    rows: sensors.map((row) => [row.name, formatNumber(row.resolution), ...keptCells(row)]),
    textColumns: 1,
  };
}

/** Only a peak that the data resolve is given a size. */
export function peakList({ peaks, maxLag, input }: Analysis): string {
  const words = peaks.map(({ resolution, resolved }) => {
    if (resolved) return `${formatNumber(resolution, 3)} ${input.unit}`;
    return resolution > maxLag ? "beyond the lags" : "the pixel or below";
  });
  return [...new Set(words)].join(", and ") || "none";
}

/** A column for each band. */
export function bandTable(bands: readonly Analysis[]): TextTable {
  const [{ resolutions, input }] = bands;
  const row = (label: string, cellOf: (band: Analysis) => string): string[] => [label, ...bands.map(cellOf)];
  const shareAt = (kept: KeptVariance): string => {
    const [share, interval] = keptCells(kept);
    return kept.shareKept === null ? share : `${share} (${interval})`;
  };
  const shares = resolutions.flatMap(({ resolution, extrapolated }, i) =>
    extrapolated
      ? []
      : [row(`% kept at ${formatNumber(resolution)} ${input.unit}`, (band) => shareAt(band.resolutions[i]))],
  );
  return {
    headings: row("", (band) => band.input.variable),
    rows: [
      row(`recommended (${input.unit})`, (band) => formatOptional(band.recommendedResolution, 3)),
      row("variance", (band) => formatNumber(band.imageVariance)),
      row("noise", (band) => formatNumber(band.noise, 3)),
      ...shares,
    ],
    textColumns: 1,
    note: "The 95% intervals are in brackets.",
  };
}

export function analysisLines(result: AnalyzeResult): string[] {
  const { bands, sensors } = result;
  if (bands)
    return [`${result.input.name}, PSF ${result.psf}`, ...tableLines(bandTable(bands), { whole: true })];
  return [
    ...sceneLines(result),
    headline(result),
    "",
    ...wrap(result.conclusion),
    "",
    ...tableLines(keptTable(result)),
    ...(sensors.length > 0 ? ["", ...tableLines(sensorTable(sensors))] : []),
    "",
    ...pointModelLines(result),
  ];
}
