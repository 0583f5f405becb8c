/**
 * WGSL for a sorted list of the `size` smallest keys, in named variables so that it stays in registers. With
 * `withTake`, it also has `take_keys`, which hands each slot and key to the kernel's `take_key`.
 */
export function keyListSource(size: number, withTake: boolean): string {
  const slots = Array.from({ length: size }, (_, slot) => slot);
  // Insertion without branches: from the last slot down, each takes the new key or its predecessor if that is smaller.
  const insertions = slots.toReversed().map((slot) => {
    const incoming = slot === 0 ? "key" : `max(key${slot - 1}, key)`;
    return `  key${slot} = min(key${slot}, ${incoming});`;
  });
  const lines = [
    "// As a float it is finite, and beyond any squared distance.",
    "const NO_KEY = 0x7f000000u;",
    ...slots.map((slot) => `var<private> key${slot} = NO_KEY;`),
    "fn insert_key(key: u32) {",
    ...insertions,
    "}",
    `fn last_key() -> u32 { return key${size - 1}; }`,
  ];
  if (withTake) {
    const calls = slots.map((slot) => `take_key(${slot}u, key${slot});`);
    lines.push(`fn key_before_last() -> u32 { return key${size - 2}; }`);
    lines.push(`fn take_keys() { ${calls.join(" ")} }`);
  }
  return lines.join("\n");
}
