/** Turns a worker's events into promises. It answers one message at a time. */
export class Conversation {
  #pending: { resolve(message: unknown): void; reject(error: unknown): void } | undefined;
  #end: Error | undefined;

  /** Calls `send`, and gives the worker's next message. */
  next(send = (): void => {}): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#end) throw this.#end;
      this.#pending = { resolve, reject };
      send();
    });
  }

  receive(message: unknown): void {
    this.#pending?.resolve(message);
  }

  end(error: Error): void {
    this.#end ??= error;
    this.#pending?.reject(this.#end);
  }
}
