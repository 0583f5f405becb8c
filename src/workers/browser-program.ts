// The program of a worker in a browser. It is bundled into a string, so that no bundler has to find a second file.
import { answer, type Request } from "./tasks.js";

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  const [message, transfer] = await answer(data);
  postMessage(message, { transfer });
});
postMessage("ready");
