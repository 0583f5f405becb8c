import { perFeature, type Shapes } from "./shapes.js";

type Column = readonly (number | null)[];

/** What a result adds for polygons, in their order, with null for nodata. `prediction` and `variance` are those of their means. */
export interface PolygonValues {
  readonly standardError: Column;
  /** In the square of the unit of distances. */
  readonly area: Column;
  /** The mean times the area. */
  readonly total: Column;
  readonly totalStandardError: Column;
}

export function withNulls(values: Float64Array): Column {
  return Array.from(values, (value) => (Number.isNaN(value) ? null : value));
}

/** The same as columns of a table, by their names there. */
export function polygonColumns(
  all: Shapes,
  means: Float64Array,
  variances: Float64Array,
): [string, Float64Array][] {
  const areas = perFeature(all, ({ area }) => area);
  const errors = variances.map(Math.sqrt);
  return [
    ["standard_error", errors],
    ["area", areas],
    ["total", means.map((mean, i) => mean * areas[i])],
    ["total_standard_error", errors.map((error, i) => error * areas[i])],
  ];
}

export function polygonValuesOf(columns: readonly [string, Float64Array][]): PolygonValues {
  const [standardError, area, total, totalStandardError] = columns.map(([, values]) => withNulls(values));
  return { standardError, area, total, totalStandardError };
}
