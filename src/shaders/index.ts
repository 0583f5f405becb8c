import { type Shader, shader } from "./assemble.js";
import complex from "./complex.wgsl";
import convolve from "./convolve.wgsl";
import directLagSums from "./direct-lag-sums.wgsl";
import foldRows from "./fold-rows.wgsl";
import lagFields from "./lag-fields.wgsl";
import lagProducts from "./lag-products.wgsl";
import pairSums from "./pair-sums.wgsl";
import pairTerm from "./pair-term.wgsl";
import probe from "./probe.wgsl";
import receipt from "./receipt.wgsl";
import refine from "./refine.wgsl";
import samples from "./samples.wgsl";
import spectrumField from "./spectrum-field.wgsl";
import spectrumPower from "./spectrum-power.wgsl";
import stencilColumns from "./stencil-columns.wgsl";
import stencilRows from "./stencil-rows.wgsl";
import warp from "./warp.wgsl";

export { HOLE, type Shader, WORKGROUP_SIZE } from "./assemble.js";

export type LagVariant = Record<"MASK" | "DIFFERENCES" | "CROSS", boolean>;

export const shaders = {
  directLagSums: (term: number, cross: boolean): Shader =>
    shader("direct-lag-sums", { TERM: term, CROSS: cross }, samples, pairTerm, directLagSums),
  lagFields: (variant: LagVariant): Shader => shader("lag-fields", variant, lagFields),
  lagProducts: (variant: LagVariant): Shader => shader("lag-products", variant, complex, lagProducts),
  pairSums: (term: number, cells: boolean): Shader =>
    shader("pair-sums", { TERM: term, CELLS: cells }, pairTerm, pairSums),
  foldRows: (): Shader => shader("fold-rows", {}, foldRows),
  convolve: (first: boolean, masked: boolean): Shader =>
    shader("convolve", { FIRST: first && masked, MASKED: masked }, convolve),
  stencilRows: (): Shader => shader("stencil-rows", {}, samples, stencilRows),
  stencilColumns: (): Shader => shader("stencil-columns", {}, stencilColumns),
  spectrumField: (): Shader => shader("spectrum-field", {}, samples, spectrumField),
  spectrumPower: (): Shader => shader("spectrum-power", {}, complex, spectrumPower),
  warp: (method: number, bias: number): Shader =>
    shader("warp", { METHOD: method, NEAREST_BIAS: bias }, samples, warp),
  refine: (): Shader => shader("refine", {}, samples, refine),
  probe: (steps: number): Shader => shader("probe", { STEPS: steps }, probe),
  receipt: (): Shader => shader("receipt", {}, receipt),
};
