/** From now on, the device compiles what `edit` makes of each shader. */
export function editShaders(device: GPUDevice, edit: (code: string) => string): void {
  const create = device.createShaderModule.bind(device);
  device.createShaderModule = (descriptor) => create({ ...descriptor, code: edit(descriptor.code) });
}
