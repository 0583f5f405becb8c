import * as v from "valibot";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { ByteSink, ByteSource } from "../platform/bytes.js";
import { CLUSTER_VERSION, PLAN_VERSION, seal, unseal, validated, versioned } from "./encoding.js";
import { REQUEST, STAMPS } from "./request.js";
import type { Outcome } from "./tasks.js";

/** A shard is this line, the sealed outcomes, the sealed index, and the index's length as a little-endian u32. */
const SIGNATURE = "variogrid shard\n";
const LENGTH_BYTES = 4;
const WHOLE = v.pipe(v.number(), v.integer(), v.minValue(0));

const INDEX = versioned("variogrid-shard", {
  /** Counted from 1. */
  shard: WHOLE,
  shards: WHOLE,
  planVersion: v.optional(WHOLE, 1),
  request: REQUEST,
  stamps: STAMPS,
  /** Stands for the parts of the stages before the main one. Only the first shard holds those. */
  preparation: v.string(),
  /** The offset and length of each outcome, by its stage's id and its task's number, as "id-task". */
  outcomes: v.record(v.string(), v.tuple([WHOLE, WHOLE])),
});
export type ShardIndex = v.InferOutput<typeof INDEX>;

export class ShardWriter {
  readonly #outcomes: ShardIndex["outcomes"] = {};
  #end = SIGNATURE.length;

  constructor(private readonly sink: ByteSink) {}

  async add(stageId: string, task: number, outcome: Outcome): Promise<void> {
    const bytes = seal(outcome);
    await this.sink.write(bytes, this.#end);
    this.#outcomes[`${stageId}-${task}`] = [this.#end, bytes.length];
    this.#end += bytes.length;
  }

  async finish(
    about: Omit<ShardIndex, "format" | "formatVersion" | "planVersion" | "outcomes">,
  ): Promise<void> {
    const index = seal({
      format: "variogrid-shard",
      formatVersion: CLUSTER_VERSION,
      planVersion: PLAN_VERSION,
      ...about,
      outcomes: this.#outcomes,
    });
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(index.length);
    await this.sink.write(Buffer.concat([index, length]), this.#end);
    await this.sink.write(Buffer.from(SIGNATURE), 0);
  }
}

export interface Shard extends ShardIndex {
  readonly name: string;
  read(place: readonly [offset: number, length: number]): Promise<Outcome>;
}

export async function readShard(source: ByteSource): Promise<Shard> {
  const { name, size } = source;
  if (Buffer.from(await source.read(0, SIGNATURE.length)).toString() !== SIGNATURE)
    throw new VariogridError(
      "bad-file",
      `${name} is no shard. Give the files that ${option("shard")} wrote.`,
    );
  const read = async (offset: number, length: number): Promise<unknown> => {
    const data = offset >= SIGNATURE.length ? unseal(await source.read(offset, length)) : undefined;
    if (data === undefined)
      throw new VariogridError("bad-file", `${name} is cut off or damaged. Run that shard again.`);
    return data;
  };
  const length = Buffer.from(await source.read(size - LENGTH_BYTES, LENGTH_BYTES)).readUInt32LE();
  const index = validated(INDEX, await read(size - LENGTH_BYTES - length, length), name);
  return { ...index, name, read: (place) => read(...place) as Promise<Outcome> };
}
