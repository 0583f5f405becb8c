/** An AssemblyScript program, compiled to WebAssembly, in base 64. */
declare module "*?wasm" {
  const binary: string;
  export default binary;
}
