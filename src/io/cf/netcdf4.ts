// NetCDF-4 is HDF5 in which each dimension is a dimension scale.
import { Dataset as Hdf5Dataset, Group } from "h5wasm";
import type { Samples } from "../../data/pixels.js";
import type { StoredType } from "../plain/samples.js";
import type { RasterReader } from "../raster-options.js";
import { openHdf5, type UseFile } from "./hdf5-file.js";
import { readDataset, withDefaultFill } from "./raster.js";
import { type Attributes, textOf, type Variable } from "./variable.js";

/** HDF5's classes of type. */
const INTEGER = 0;
const FLOAT = 1;
const STRING = 3;
const MAX_DEPTH = 8;
/** The name of the scale of a dimension that has no coordinates. */
const BARE_DIMENSION = /^This is a netCDF dimension but not/;

function attributesOf({ attrs }: Hdf5Dataset | Group): Attributes {
  const plain = Object.entries(attrs).filter(([, { metadata }]) =>
    [INTEGER, FLOAT, STRING].includes(metadata.type),
  );
  return Object.fromEntries(plain.map(([name, { value }]) => [name, value]));
}

function typeOf({ metadata: { type, size, signed } }: Hdf5Dataset): StoredType | null {
  if (type === FLOAT && size >= 4) return size === 4 ? "float32" : "float64";
  return type === INTEGER ? (`${signed ? "int" : "uint"}${8 * size}` as StoredType) : null;
}

function variableOf(dataset: Hdf5Dataset, use: UseFile): Variable {
  const { path } = dataset;
  const shape = dataset.shape ?? [];
  const attributes = attributesOf(dataset);
  const type = BARE_DIMENSION.test(textOf({ attributes }, "NAME") ?? "") ? null : typeOf(dataset);
  const hasScales = "DIMENSION_LIST" in dataset.attrs;
  return {
    name: path.slice(1),
    dimensions: shape.map(
      (_, axis) =>
        (hasScales && dataset.get_attached_scales(axis)[0]?.replace(/^.*\//, "")) || `dimension ${axis + 1}`,
    ),
    shape,
    type,
    attributes: withDefaultFill(attributes, type),
    chunks: dataset.metadata.chunks ?? undefined,
    async read(start, count) {
      const box = start.map((first, axis): [number, number] => [first, first + count[axis]]);
      const values = await use((file) => (file.get(path) as Hdf5Dataset).slice(box));
      return type?.endsWith("int64")
        ? Float64Array.from(values as BigInt64Array, Number)
        : (values as Samples);
    },
  };
}

function variablesIn(group: Group, use: UseFile, depth = 0): Variable[] {
  return group.keys().flatMap((key) => {
    const member = group.get(key);
    if (member instanceof Hdf5Dataset) return [variableOf(member, use)];
    return member instanceof Group && depth < MAX_DEPTH ? variablesIn(member, use, depth + 1) : [];
  });
}

export const readNetcdf4: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const use = await openHdf5(source);
  const content = await use((file) => ({
    attributes: attributesOf(file),
    variables: variablesIn(file, use),
  }));
  return readDataset({ name, path, ...content }, reading);
};
