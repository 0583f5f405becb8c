import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { FAMILY_NAMES, type FamilyName, findFamily } from "../../model/families.js";

/** The models to choose among. Each is a list of families, to which a nugget is added. */
export type FamilyChoice = readonly (readonly FamilyName[])[];

const MAX_NESTING = 3;

/** "Sph" is one model, "Sph+Exp" a nested one, and "Sph,Exp,Sph+Exp" a choice of three. */
export function parseFamilies(text: string): FamilyChoice {
  return text.split(",").map((nested) => {
    const families = nested.split("+").map((name) => {
      const family = findFamily(name.trim());
      if (family) return family;
      throw badOption(
        `${option("family")}: "${name.trim()}" is not one of ${FAMILY_NAMES.join(", ")}. Nest with +, as in Sph+Exp.`,
      );
    });
    const spatial = families.filter((family) => family !== "Nug").sort();
    if (spatial.length > MAX_NESTING)
      throw badOption(`${option("family")} nests at most ${MAX_NESTING} structures besides the nugget.`);
    return spatial;
  });
}

/** Simple models come first, and win a tie. */
export const FIT_FAMILIES = parseFamilies(
  "Nug,Sph,Exp,Gau,Pen,Cub,Mat,Exc,Pow,Hol,Sph+Sph,Sph+Exp,Exp+Exp,Gau+Sph",
);

/** A point model must have a sill, and must follow the image closely enough to predict variances within 1%. */
export const POINT_FAMILIES = parseFamilies(
  "Nug,Sph,Exp,Gau,Pen,Cub,Sph+Sph,Sph+Exp,Exp+Exp,Gau+Sph,Gau+Exp,Gau+Gau,Sph+Sph+Sph,Exp+Exp+Sph,Exp+Gau+Sph",
);
