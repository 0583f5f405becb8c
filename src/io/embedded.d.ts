/** A library's WebAssembly, in base 64. See scripts/embedded.js. */
declare module "embedded:*" {
  const content: unknown;
  export default content;
}
