// The whole kernel suite, with the sums of every shader in other orders.
import { afterAll, describe, test } from "vitest";
import { casesFor } from "../../harness/kernel-suite.js";
import { ORDERS } from "../../harness/reordering/orders.js";
import { openReordered } from "../support/reordered.js";

describe.each(Object.keys(ORDERS))("with sums %s", async (name) => {
  const { backend, close } = await openReordered(ORDERS[name]);
  afterAll(close);

  for (const { name, run } of casesFor("gpu")) test(name, () => run(backend));
});
