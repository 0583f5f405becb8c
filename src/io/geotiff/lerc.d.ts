declare module "lerc" {
  const Lerc: {
    decode(
      bytes: ArrayBufferLike,
      options: { returnPixelInterleavedDims: boolean },
    ): { pixels: ArrayLike<number>[]; dimCount: number; mask?: Uint8Array | null; bandMasks?: Uint8Array[] };
  };
  export default Lerc;
}
