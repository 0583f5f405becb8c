import { type Shader, shader } from "./assemble.js";
import cellNoise from "./cell-noise.wgsl";
import countBelow from "./count-below.wgsl";
import propagate from "./propagate.wgsl";
import random from "./random.wgsl";
import spectralFilter from "./spectral-filter.wgsl";
import spectralNoise from "./spectral-noise.wgsl";
import summarize from "./summarize.wgsl";
import transform from "./transform.wgsl";

export const simulationShaders = {
  spectralNoise: (): Shader => shader("spectral-noise", {}, random, spectralNoise),
  cellNoise: (): Shader => shader("cell-noise", {}, random, cellNoise),
  spectralFilter: (): Shader => shader("spectral-filter", {}, spectralFilter),
  propagate: (cuts: number, counted: number): Shader =>
    shader("propagate", { CUTS: cuts, COUNTED_CORRECTION: counted }, random, propagate),
  transform: (local: boolean, knots: boolean): Shader =>
    shader("transform", { LOCAL: local, KNOTS: knots }, countBelow, transform),
  summarize: (): Shader => shader("summarize", {}, countBelow, summarize),
};
