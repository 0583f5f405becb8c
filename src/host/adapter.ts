export interface AdapterDescription {
  readonly name: string;
  /** Whether it runs shaders on the CPU. */
  readonly software: boolean;
}

/** Runtimes fill different fields of the adapter's info, and browsers leave some empty. */
export function describeAdapter(info: GPUAdapterInfo | undefined): AdapterDescription {
  if (!info) return { name: "the caller's device", software: false };
  const { vendor, architecture, device, description, isFallbackAdapter } = info;
  const all = [vendor, architecture, device, description].join(" ");
  const software = /swiftshader|llvmpipe|lavapipe|basic render/i.test(all) || isFallbackAdapter === true;
  if (/swiftshader/i.test(all)) return { name: "SwiftShader", software };
  const named =
    /^[a-z]/i.test(device) && !description.includes(device) ? [device, description] : [description];
  return {
    name: named.filter(Boolean).join(", ") || `${vendor} ${architecture}`.trim() || "unnamed adapter",
    software,
  };
}
