import type { Progress } from "variogrid";
import type { Service } from "./service.js";

export type Call = { id: number; method: keyof Service; argument: unknown } | { id: number; cancel: true };

export type Answer =
  | { id: number; progress: Progress }
  | { id: number; value: unknown }
  | { id: number; error: { code: string; message: string } };
