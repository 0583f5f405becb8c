/**
 * WGSL for a sorted list of the `size` smallest keys, in named variables so that it stays in registers. With
 * `taken`, `take_keys` hands each slot and key to the kernel's `take_key`.
 */
export function keyListSource(size: number, taken: boolean): string {
  const slots = Array.from({ length: size }, (_, slot) => slot);
  return [
    "// As a float it is finite, and beyond any squared distance.",
    "const NO_KEY = 0x7f000000u;",
    ...slots.map((slot) => `var<private> key${slot} = NO_KEY;`),
    "fn insert_key(key: u32) {",
    ...slots
      .toReversed()
      .map((slot) => `  key${slot} = min(key${slot}, ${slot ? `max(key${slot - 1}, key)` : "key"});`),
    "}",
    `fn last_key() -> u32 { return key${size - 1}; }`,
    ...(taken
      ? [
          `fn key_before_last() -> u32 { return key${size - 2}; }`,
          `fn take_keys() { ${slots.map((slot) => `take_key(${slot}u, key${slot});`).join(" ")} }`,
        ]
      : []),
  ].join("\n");
}
