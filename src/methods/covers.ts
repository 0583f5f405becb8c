/** Makes nodata of the values whose flag is 0, in place. */
export function keepInside(values: Float64Array, inside: Uint8Array): Float64Array {
  for (let i = 0; i < values.length; i++) if (inside[i] === 0) values[i] = NaN;
  return values;
}
