// The kinds of option whose values are files, bands or bounds.
import type { BandChoice } from "../../data/band.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { GeoJson } from "../../io/geojson-polygons.js";
import type { Target } from "../../io/sinks.js";
import type { ModelSource } from "../../io/stored-model.js";
import type { PsfSource } from "../../io/stored-psf.js";
import type { Bounds } from "../../methods/prediction/distribution.js";
import type { Input } from "../shared/inputs.js";
import { kindOf, parseNumbers } from "./option.js";

const ONE_FILE = {
  gathers: true,
  check(name: string, value: unknown): void {
    if (!Array.isArray(value)) return;
    const mend =
      name === "secondary" ? `Give one, and add the bands of others with ${option("with")}` : "Give one";
    throw badOption(`${option(name)} takes one file here, and was given ${value.length}. ${mend}.`);
  },
};

export const input = kindOf<Input>(ONE_FILE);
/** Points, or polygons. */
export const places = kindOf<Input | GeoJson>(ONE_FILE);
/** One image, or several whose bands are stacked. */
export const images = kindOf<Input | readonly Input[]>({ gathers: true });
export const output = kindOf<Target>({ role: "output" });
export const model = kindOf<ModelSource>();
export const psf = kindOf<PsfSource>();
export const band = kindOf<BandChoice>();
export const bands = kindOf<BandChoice | readonly BandChoice[]>();

export const bounds = kindOf<Bounds>({
  parse: (written) => written.split(",").map((part) => (part.trim() === "" ? null : parseNumbers(part)[0])),
  check(name, value) {
    const ends = Array.isArray(value) ? (value as unknown[]) : [];
    const least = ends[0] ?? -Infinity;
    const greatest = ends[1] ?? Infinity;
    if (ends.length === 2 && typeof least === "number" && typeof greatest === "number" && least < greatest)
      return;
    throw badOption(
      `${option(name)} takes a least and a greater greatest value. Either may be left empty, as in ${option(name, "0,")}.`,
    );
  },
});
