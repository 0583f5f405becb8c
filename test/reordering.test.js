// Results must not depend on the order of float additions. `npm run test:deno` does this for the whole kernel suite.
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { editShaders } from "../harness/edit-shaders.js";
import { SUITE_MEMORY } from "../harness/kernel-suite.js";
import { CLUSTERED_NEIGHBORS, SENSITIVE_CASES } from "../harness/reordering/cases.js";
import { ORDERS } from "../harness/reordering/orders.js";
import { reorderSums } from "../harness/reordering/rewrite.js";
import { openBackend } from "../src/engine/backends.js";

/** The shaders for hardware, on a device that compiles what `edit` makes of them. */
async function openEdited(edit) {
  const open = await openBackend("gpu", { memory: SUITE_MEMORY, software: false, defaultLimits: true });
  editShaders(open.device, edit);
  return open;
}

describe.each(Object.keys(ORDERS))("with sums %s", async (name) => {
  const { backend, close } = await openEdited((code) => reorderSums(code, ORDERS[name]));
  afterAll(close);

  for (const { name, run } of SENSITIVE_CASES) test(name, () => run(backend));
});

test("subtracting the coarse parts of places as floats is right as written, and is caught in another order", async () => {
  const asFloats = (code) =>
    code.replace("vec2f(a.coarse - b.coarse)", "(vec2f(a.coarse) - vec2f(b.coarse))");
  const written = await openEdited(asFloats);
  const reordered = await openEdited((code) => reorderSums(asFloats(code), ORDERS["by sign"]));
  onTestFinished(written.close);
  onTestFinished(reordered.close);
  await CLUSTERED_NEIGHBORS.run(written.backend);
  await expect(CLUSTERED_NEIGHBORS.run(reordered.backend)).rejects.toThrow(/^prediction|doubtful/);
});

describe("the rewriting", () => {
  const lastLineOf = (body) => {
    const code = `fn minus(p: f32, q: f32) -> f32 { return p - q; }
      fn f(a: f32, b: f32, c: f32, i: i32, j: i32) -> f32 { ${body} }`;
    return reorderSums(code, ORDERS.reversed).split("\n").at(-2).replace(/_v\d+/g, "").trim();
  };

  test.each([
    ["parentheses", "return (a - b) + c;", "return ((c - b) + a) ;"],
    ["calls", "return minus(a, b) + c;", "return ((c - f32(b)) + f32(a)) ;"],
    ["variables", "var s = a; s += b; return s + c;", "return ((c + term) + term) ;"],
  ])("follows a sum through %s", (_, body, expected) => expect(lastLineOf(body)).toBe(expected));

  test("leaves integers as they are", () => {
    expect(lastLineOf("return f32(i - j + 1);")).toBe("return f32(((i - j) + 1)) ;");
  });
});
