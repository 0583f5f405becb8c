import { mkdirSync } from "node:fs";
import { Redis } from "ioredis";
import { afterAll, onTestFinished } from "vitest";
import { freePort, startRedis, startWorker } from "../../harness/cluster.js";
import { scratchFolder } from "../support/command-line.js";

/** A Redis of this file's own, and a folder that its workers share. */
export async function openSite({ password, redisFlags = [] } = {}) {
  const [home, port] = [scratchFolder(), await freePort()];
  for (const name of ["shared", "redis"]) mkdirSync(home(name));
  const flags = [...redisFlags, ...(password ? ["--requirepass", password] : [])];
  const site = {
    home,
    port,
    path: (name = "") => home(`shared/${name}`),
    queue: `redis://${password ? `:${encodeURIComponent(password)}@` : ""}127.0.0.1:${port}`,
    startRedis: async () => (site.redis = await startRedis(port, home("redis"), flags)),

    /** It lives as long as the test, or with `until` as afterAll, the file. */
    async worker(own = [], { until = onTestFinished, backend = "cpu" } = {}) {
      const starting = startWorker([
        "--queue",
        site.queue,
        "--root",
        site.path(),
        "--backend",
        backend,
        ...own,
      ]);
      until(async () => void (await (await starting).stop("SIGKILL")));
      return starting;
    },

    async withRedis(work) {
      const client = new Redis(site.queue);
      return work(client).finally(() => client.disconnect());
    },

    /** The keys that belong to tasks, as against the queue's own few. */
    taskKeys: () => site.withRedis((client) => client.keys("*task-*")),
  };
  await site.startRedis();
  afterAll(() => site.redis.stop("SIGKILL"));
  return site;
}
