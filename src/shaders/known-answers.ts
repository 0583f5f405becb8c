import { type Shader, shader } from "./assemble.js";
import knownAnswers from "./known-answers.wgsl";
import random from "./random.wgsl";
import sites from "./sites.wgsl";

export function knownAnswersShader(): Shader {
  return shader("known-answers", {}, random, sites, knownAnswers);
}
