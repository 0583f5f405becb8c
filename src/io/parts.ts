// Choosing within a file that has several variables, layers or sheets.
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { excerpt, listOf } from "../errors/quoting.js";

export interface PartOptions {
  /** Of NetCDF or Zarr. Several, with commas between them, give the bands of each in turn. */
  readonly variable?: string;
  /** Of a GeoPackage, or of an archive of shapefiles. */
  readonly layer?: string;
  /** Of a workbook, by name or by number from 1. */
  readonly sheet?: string | number;
}

export type PartKind = keyof PartOptions;

export interface PartChoice extends PartOptions {
  /** What follows a # in the file's name. It comes before the options. */
  readonly part?: string;
  /** Whether the options may be meant for another of a job's files. A file with one part then gives that. */
  readonly isShared?: boolean;
  /** Hears that a file had parts of this kind. */
  readonly onParts?: (kind: PartKind) => void;
}

function indexOf(names: readonly string[], wanted: string, kind: PartKind): number {
  const lower = names.map((name) => name.toLowerCase());
  const inGroups = names.filter((name) => name.endsWith(`/${wanted}`));
  if (inGroups.length === 1 && !names.includes(wanted)) return names.indexOf(inGroups[0]);
  const numbered = kind === "sheet" && names[Number(wanted) - 1] !== undefined ? Number(wanted) - 1 : -1;
  return (
    [names.indexOf(wanted), lower.indexOf(wanted.trim().toLowerCase()), numbered].find((i) => i >= 0) ?? -1
  );
}

/** The places of the chosen ones among `names`. `usual` are those that may be meant when none is named. */
export function chooseParts(
  file: string,
  kind: PartKind,
  names: readonly string[],
  choice: PartChoice,
  usual: readonly number[] = [...names.keys()],
): number[] {
  choice.onParts?.(kind);
  const wanted = choice.part ?? choice[kind]?.toString();
  const words = kind === "variable" ? wanted?.split(",") : wanted && [wanted];
  const chosen = words ? words.map((word) => indexOf(names, word, kind)) : [];
  if (chosen.length > 0 && !chosen.includes(-1)) return chosen;
  const isFree = wanted === undefined || (choice.isShared && choice.part === undefined);
  if (isFree && usual.length === 1) return [...usual];
  const example = names[usual[0] ?? 0];
  const fault = wanted === undefined ? `several ${kind}s` : `no ${kind} "${excerpt(wanted)}"`;
  throw badOption(
    `${file} has ${fault}. Choose among ${listOf(names)}: as in ${option(kind, excerpt(example))}, ` +
      `or for this file alone with #${excerpt(example)} after its name.`,
  );
}
