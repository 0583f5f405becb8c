import { type Shader, shader } from "./assemble.js";
import foldRows from "./fold-rows.wgsl";
import pairSums from "./pair-sums.wgsl";
import pairTerm from "./pair-term.wgsl";
import probe from "./probe.wgsl";
import receipt from "./receipt.wgsl";
import refine from "./refine.wgsl";
import samples from "./samples.wgsl";
import warp from "./warp.wgsl";

export { HOLE, type Shader, WORKGROUP_SIZE } from "./assemble.js";

export const shaders = {
  pairSums: (term: number, cells: boolean): Shader =>
    shader("pair-sums", { TERM: term, CELLS: cells }, pairTerm, pairSums),
  foldRows: (): Shader => shader("fold-rows", {}, foldRows),
  warp: (method: number, bias: number): Shader =>
    shader("warp", { METHOD: method, NEAREST_BIAS: bias }, samples, warp),
  refine: (): Shader => shader("refine", {}, samples, refine),
  probe: (steps: number): Shader => shader("probe", { STEPS: steps }, probe),
  receipt: (): Shader => shader("receipt", {}, receipt),
};
