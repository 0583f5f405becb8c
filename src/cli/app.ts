import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { badOption } from "../errors/checks.js";
import { messageOf } from "../errors/errors.js";
import { untilAborted } from "../jobs/event-loop.js";

interface Serving {
  readonly port: number;
  /** Whether any free port will do if that one is taken. */
  readonly orAnyPort: boolean;
  announce(address: string): void;
  readonly signal?: AbortSignal;
}

/** The last two isolate the page, which lets its workers share memory. */
const HEADERS = {
  "Cache-Control": "no-cache",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

/** Serves the page's static files to this machine alone, until the signal. */
export async function serveApp({ port, orAnyPort, announce, signal }: Serving): Promise<void> {
  // The command is bundled into dist/cli.
  const folder = fileURLToPath(new URL("../app", import.meta.url));
  if (!existsSync(`${folder}/worker.js`)) throw new Error("The page is not built. Run npm run build.");
  const { default: sirv } = await import("sirv");
  const serve = sirv(folder, {
    etag: true,
    setHeaders: (response) => response.setHeaders(new Map(Object.entries(HEADERS))),
  });
  const server = createServer((request, response) => {
    // The page asks for whole files, and sirv throws on a range that ends before it starts.
    delete request.headers.range;
    serve(request, response);
  });
  const listen = (at: number): Promise<void> =>
    new Promise((resolve, reject) => server.once("error", reject).listen(at, "127.0.0.1", resolve));
  await listen(port).catch((error: unknown) => {
    if (orAnyPort) return listen(0);
    throw badOption(`Cannot serve on port ${port} (${messageOf(error)}). Choose another with --port.`);
  });
  announce(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  await untilAborted(signal);
  server.close();
  server.closeAllConnections();
}
