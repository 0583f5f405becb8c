/** A thread that answers each message with one of its own. It must not keep the process alive while it is idle. */
export interface Thread {
  /** Rejects if the thread dies or is stopped. */
  ask(message: unknown, transfer: ArrayBuffer[]): Promise<unknown>;
  stop(): void;
}

/** What a platform offers for work on all its cores. */
export interface Threads {
  readonly cores: number;
  /** Whether threads can share memory. In a browser that takes special headers, so it is not counted on there. */
  readonly shareMemory: boolean;
  /** Rejects if no thread can be started. */
  start(): Promise<Thread>;
}
