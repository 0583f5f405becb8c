/** The three GeoTIFF key tags, kept raw so that user-defined systems survive a round trip. */
export interface GeoKeys {
  readonly directory: readonly number[];
  readonly doubles: readonly number[];
  readonly text: string;
}

export interface Crs {
  readonly name: string;
  /** "m", "ft", "degree", or "map units" when the file does not say. */
  readonly unit: string;
  readonly epsg: number | null;
  readonly geoKeys?: GeoKeys;
  /** WKT or a PROJ string. */
  readonly definition?: string;
}
