// The options that give masks. On the command line, values and bits belong to the mask before them.
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Source } from "../../io/sources.js";
import { kindOf, numbers, type OptionTable } from "./option.js";

type Input = Raster | Table | Source;

/** A mask with its own values or bits. Without either, every pixel that is not 0 is left out. */
export interface MaskChoice {
  readonly file: Input;
  /** The values to leave out. */
  readonly values?: readonly number[];
  /** Pixels that have any of these bits set are left out. They count from 0. */
  readonly bits?: readonly number[];
}

export type Masks = Input | MaskChoice | readonly (Input | MaskChoice)[];

export interface MaskOptions {
  readonly mask?: Masks;
  /** Masks that confine a map's cells, and never its images. */
  readonly mapMask?: Masks;
  /** Of the only mask. */
  readonly maskValues?: readonly number[];
  readonly maskBits?: readonly number[];
}

const VALUES = numbers("a,b,…", "leave out only these values of the mask before this flag");
const BITS = numbers("a,b,…", "leave out only where that mask has any of these bits set, from 0", {
  whole: [0, 31],
});

function isChoice(mask: unknown): mask is MaskChoice {
  return typeof mask === "object" && mask !== null && "file" in mask && !("read" in mask);
}

function choicesIn(masks: Masks | undefined): MaskChoice[] {
  // A list that was left undefined comes back from a queue or a shard as null.
  const complete = (mask: MaskChoice): MaskChoice => ({
    ...mask,
    values: mask.values ?? undefined,
    bits: mask.bits ?? undefined,
  });
  return [masks ?? []].flat().map((mask) => (isChoice(mask) ? complete(mask) : { file: mask }));
}

const masks = kindOf<Masks>({
  gathers: true,
  check(name, value) {
    for (const choice of choicesIn(value as Masks)) {
      const stray = Object.keys(choice).find((key) => !["file", "values", "bits"].includes(key));
      if (stray) throw badOption(`An entry of ${option(name)} has file, values and bits, and not ${stray}.`);
      if (choice.values !== undefined) VALUES.check("maskValues", choice.values);
      if (choice.bits !== undefined) BITS.check("maskBits", choice.bits);
    }
  },
});

export const MASK_OPTIONS = {
  mask: masks("file.tif", "leave out the pixels where it is not 0, such as clouds; may be repeated"),
  maskValues: { ...VALUES, gathers: true },
  maskBits: { ...BITS, gathers: true },
};

/** For a command that makes a map. */
export const MAP_MASK = masks("file.tif", "a mask of the map's cells alone, which leaves its images whole");

/** Each mask with its own values and bits. */
export function maskChoices(options: MaskOptions): Record<"mask" | "mapMask", MaskChoice[]> {
  const { maskValues: values, maskBits: bits } = options;
  const choices = { mask: choicesIn(options.mask), mapMask: choicesIn(options.mapMask) };
  if (values === undefined && bits === undefined) return choices;
  const given = option(values === undefined ? "maskBits" : "maskValues");
  const name = choices.mask.length > 0 ? "mask" : "mapMask";
  const [only, ...others] = choices[name];
  if (!only) throw badOption(`${given} needs a ${option("mask")}, and this job has none. Leave it out.`);
  if (others.length > 0 || only.values || only.bits)
    throw badOption(
      `${given} is for a single mask. Give each of several its own, as { file, values, bits }.`,
    );
  return { ...choices, [name]: [{ file: only.file, values, bits }] };
}

/** A flag as it was typed: its option's name, and its value. */
export type TypedFlag = readonly [name: string, value: unknown];

/** The mask options that a command line's flags stand for. With one mask, their order does not matter. */
export function maskOptionsOf(flags: readonly TypedFlag[]): MaskOptions {
  const isMask = ([name]: TypedFlag): boolean => name === "mask" || name === "mapMask";
  const numbersAmong = (some: readonly TypedFlag[], wanted: string): number[] | undefined => {
    const lists = some.filter(([name]) => name === wanted).map(([, list]) => list as number[]);
    return lists.length > 0 ? lists.flat() : undefined;
  };
  const ruleAmong = (some: readonly TypedFlag[]): Omit<MaskChoice, "file"> => ({
    values: numbersAmong(some, "maskValues"),
    bits: numbersAmong(some, "maskBits"),
  });
  const starts = [...flags.keys()].filter((index) => isMask(flags[index]));
  const { values, bits } = ruleAmong(starts.length > 1 ? flags.slice(0, starts[0]) : flags);
  if (starts.length <= 1) return { maskValues: values, maskBits: bits };
  if (values ?? bits)
    throw badOption(
      `With several masks, put ${option(values ? "maskValues" : "maskBits")} after the mask that it is for.`,
    );

  const chosen: { mask?: MaskChoice[]; mapMask?: MaskChoice[] } = {};
  for (const [k, start] of starts.entries()) {
    const [name, file] = flags[start] as ["mask" | "mapMask", string];
    const rule = Object.entries(ruleAmong(flags.slice(start, starts[k + 1]))).filter(([, list]) => list);
    chosen[name] = [...(chosen[name] ?? []), { file, ...Object.fromEntries(rule) }];
  }
  return { ...chosen, maskValues: undefined, maskBits: undefined };
}

/** The inverse: a call's options as flags in order, with each mask followed by its values and bits. */
export function flagsOf(options: Readonly<Record<string, unknown>>, declared: OptionTable): TypedFlag[] {
  const { mask, mapMask, maskValues, maskBits, ...others } = options;
  const choices = maskChoices({ mask, mapMask, maskValues, maskBits } as MaskOptions);
  const ofMasks = Object.entries(choices).flatMap(([name, list]) =>
    list.flatMap(({ file, values, bits }): TypedFlag[] => [
      [name, file],
      ["maskValues", values],
      ["maskBits", bits],
    ]),
  );
  const ofOthers = Object.entries(others).flatMap(([name, value]) => {
    const isRepeated = declared[name]?.repeatable || declared[name]?.gathers;
    return (isRepeated ? [value].flat() : [value]).map((each): TypedFlag => [name, each]);
  });
  return [...ofOthers, ...ofMasks];
}
