// The bands and the cloud masks of Landsat and Sentinel-2. The names are STAC's common names.
import type { Product } from "./product.js";

type Clouds = Omit<NonNullable<Product["clouds"]>, "band">;

/** The names of each band, in the order of their numbers. */
export const LANDSAT_BANDS = {
  oli: [
    ["coastal"],
    ["blue"],
    ["green"],
    ["red"],
    ["nir", "nir08"],
    ["swir1", "swir16"],
    ["swir2", "swir22"],
    ["pan"],
    ["cirrus"],
    ["thermal", "lwir11"],
    ["thermal2", "lwir12"],
  ],
  tm: [
    ["blue"],
    ["green"],
    ["red"],
    ["nir", "nir08"],
    ["swir1", "swir16"],
    ["thermal", "lwir"],
    ["swir2", "swir22"],
    ["pan"],
  ],
};

/** Collection 2's QA_PIXEL: bit 0 is fill, 1 the edge of a cloud, 2 cirrus, 3 cloud and 4 its shadow. */
export const LANDSAT_CLOUDS: Clouds = {
  rule: { bits: [0, 1, 2, 3, 4] },
  meaning: "fill, clouds, their edges and shadows, and cirrus (bits 0 to 4 of QA_PIXEL)",
};

/** B8A comes last, so that the others keep their numbers. `id` is a band's place in the product's own lists. */
export const SENTINEL_2_BANDS = [
  { code: "B01", id: 0, resolution: 60, names: ["coastal"] },
  { code: "B02", id: 1, resolution: 10, names: ["blue"] },
  { code: "B03", id: 2, resolution: 10, names: ["green"] },
  { code: "B04", id: 3, resolution: 10, names: ["red"] },
  { code: "B05", id: 4, resolution: 20, names: ["rededge1"] },
  { code: "B06", id: 5, resolution: 20, names: ["rededge2"] },
  { code: "B07", id: 6, resolution: 20, names: ["rededge3"] },
  { code: "B08", id: 7, resolution: 10, names: ["nir"] },
  { code: "B09", id: 9, resolution: 60, names: ["nir09"] },
  { code: "B10", id: 10, resolution: 60, names: ["cirrus"] },
  { code: "B11", id: 11, resolution: 20, names: ["swir1", "swir16"] },
  { code: "B12", id: 12, resolution: 20, names: ["swir2", "swir22"] },
  { code: "B8A", id: 8, resolution: 20, names: ["nir08"] },
];

/** The scene classification: 0 is no data, 1 a defect, 3 a cloud's shadow, 8 and 9 cloud, and 10 cirrus. */
export const SENTINEL_2_CLOUDS: Clouds = {
  rule: { values: [0, 1, 3, 8, 9, 10] },
  meaning: "defects, clouds, their shadows and cirrus (classes 0, 1, 3, 8, 9 and 10 of SCL)",
};
