// The kinds of option whose values are files or bands.
import type { BandChoice } from "../../data/band.js";
import type { Target } from "../../io/sinks.js";
import type { ModelSource } from "../../io/stored-model.js";
import type { PsfSource } from "../../io/stored-psf.js";
import type { Input } from "../shared/inputs.js";
import { kindOf } from "./option.js";

export const input = kindOf<Input>();
export const output = kindOf<Target>({ role: "output" });
export const model = kindOf<ModelSource>();
export const psf = kindOf<PsfSource>();
export const band = kindOf<BandChoice>();
export const bands = kindOf<BandChoice | readonly BandChoice[]>();
