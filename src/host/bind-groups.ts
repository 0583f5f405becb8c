import { UNIFORM_SLOT_BYTES } from "./uniforms.js";

/** A storage buffer, or the view of the texture that mirrors it. */
export type Resource = GPUBuffer | GPUTextureView;

/** A node of the cache, which is a trie with a level for each part of a bind group: layout, buffers and offset. */
interface Branch {
  readonly next: Map<object | number, Branch>;
  group?: GPUBindGroup;
}

/** Past this many, the cache starts again. */
const MOST_GROUPS = 4096;

/** Tile after tile binds the same pooled buffers, and Dawn takes about 25 µs to make a bind group. */
export class BindGroups {
  readonly #device: GPUDevice;
  readonly #root: Branch = { next: new Map() };
  #count = 0;

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** Binding 0 is the slot of `uniforms` at `offset`, and the resources follow. */
  get(
    layout: GPUBindGroupLayout,
    uniforms: GPUBuffer,
    offset: number,
    resources: readonly Resource[],
  ): GPUBindGroup {
    if (this.#count === MOST_GROUPS) this.clear();
    const leaf = [layout, uniforms, ...resources, offset].reduce(branchAt, this.#root);
    if (!leaf.group) {
      const slot = { buffer: uniforms, offset, size: UNIFORM_SLOT_BYTES };
      const entries = [slot, ...resources.map(bindingOf)].map((resource, binding) => ({ binding, resource }));
      leaf.group = this.#device.createBindGroup({ layout, entries });
      this.#count++;
    }
    return leaf.group;
  }

  clear(): void {
    this.#root.next.clear();
    this.#count = 0;
  }
}

function branchAt({ next }: Branch, key: object | number): Branch {
  let branch = next.get(key);
  if (!branch) {
    branch = { next: new Map() };
    next.set(key, branch);
  }
  return branch;
}

function bindingOf(resource: Resource): GPUBindingResource {
  return "mapAsync" in resource ? { buffer: resource } : resource;
}
