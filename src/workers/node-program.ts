// The program of a worker thread in Node and Deno. It is bundled into a string, so that no bundler has to find a second file.
import { parentPort } from "node:worker_threads";
import { answer, type Request } from "./tasks.js";

parentPort?.on("message", async (request: Request) => parentPort?.postMessage(...(await answer(request))));
parentPort?.postMessage("ready");
