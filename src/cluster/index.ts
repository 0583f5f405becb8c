export { merge, type MergeOptions } from "./merge.js";
export type { SpreadCommand } from "./request.js";
export { shard, type ShardOptions, type ShardResult } from "./shard.js";
export { type QueueOptions, submit } from "./submit.js";
export { worker, type WorkerOptions } from "./worker.js";
