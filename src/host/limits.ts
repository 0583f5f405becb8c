import { TEXTURE_WIDTH } from "../shaders/texture-loads.js";

/** Shaders index a buffer with 32 bits. */
const MOST_BUFFER_BYTES = 2 ** 32;
const LEAST_TEXEL_BYTES = 4;

/** The adapter's own limits, of those that a kernel can use. A device that is not asked for them has the defaults. */
export function limitsToRequest(limits: GPUSupportedLimits, textureLoads: boolean): Record<string, number> {
  // With texture loads, whatever can be bound must also fit in a texture.
  const textureBytes = LEAST_TEXEL_BYTES * TEXTURE_WIDTH * limits.maxTextureDimension2D;
  const mostBound = textureLoads ? textureBytes : MOST_BUFFER_BYTES;
  return {
    maxBufferSize: Math.min(limits.maxBufferSize, MOST_BUFFER_BYTES),
    maxStorageBufferBindingSize: Math.min(limits.maxStorageBufferBindingSize, mostBound),
    maxTextureDimension2D: limits.maxTextureDimension2D,
    maxComputeWorkgroupStorageSize: limits.maxComputeWorkgroupStorageSize,
    maxComputeInvocationsPerWorkgroup: limits.maxComputeInvocationsPerWorkgroup,
    maxComputeWorkgroupSizeX: limits.maxComputeWorkgroupSizeX,
  };
}
