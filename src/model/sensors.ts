// What is published about real sensors.

/**
 * The MTF at the Nyquist frequency of each band of Sentinel-2's MSI, as Lanaras, Bioucas-Dias, Baltsavias and Schindler
 * (2017, CVPR Workshops) give it in the code of SupReME. They leave out B10.
 */
export const SENTINEL_2_MTF: ReadonlyMap<string, number> = new Map([
  ["b1", 0.32],
  ["b2", 0.26],
  ["b3", 0.28],
  ["b4", 0.24],
  ["b5", 0.38],
  ["b6", 0.34],
  ["b7", 0.34],
  ["b8", 0.26],
  ["b8a", 0.33],
  ["b9", 0.26],
  ["b11", 0.22],
  ["b12", 0.23],
]);

/** The mean over the four bands of 10 m. */
export const SENTINEL_2_TYPICAL_MTF = 0.26;

/** Nominal pixel sizes in metres, at nadir. */
export const SENSOR_PIXELS: readonly { readonly name: string; readonly resolution: number }[] = [
  { name: "PlanetScope", resolution: 3 },
  { name: "Sentinel-2", resolution: 10 },
  { name: "Sentinel-2", resolution: 20 },
  { name: "Landsat", resolution: 30 },
  { name: "Sentinel-2", resolution: 60 },
  { name: "MODIS", resolution: 250 },
  { name: "Sentinel-3 OLCI", resolution: 300 },
  { name: "VIIRS", resolution: 375 },
  { name: "MODIS", resolution: 500 },
  { name: "VIIRS", resolution: 750 },
  { name: "MODIS", resolution: 1000 },
];
