// Libraries in WebAssembly are carried inside the package, so that no runtime has to find their files, and so that
// nobody installs their many other builds.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";

const { resolve } = createRequire(import.meta.url);

const FILES = new Map([
  ["embedded:openjpeg.js", "@cornerstonejs/codec-openjpeg/decodewasmjs"],
  ["embedded:openjpeg.wasm", "@cornerstonejs/codec-openjpeg/decodewasm"],
  ["embedded:sqlite.js", "sql.js/dist/sql-wasm-browser.js"],
  ["embedded:sqlite.wasm", "sql.js/dist/sql-wasm-browser.wasm"],
]);

/**
 * What an import that starts with `embedded:` stands for: a binary in base 64, or the function that starts it.
 * @param {string} id
 */
export function embeddedModule(id) {
  const content = readFileSync(resolve(FILES.get(id) ?? id));
  if (id.endsWith(".wasm")) return `export default "${content.toString("base64")}";`;
  // The binary is handed over, so the script is kept from finding Node and looking for files.
  const script = content.toString().replaceAll(/\brequire\(/g, "undefined(");
  const start = `(function (module, exports, process) {\n${script}\nreturn module.exports;\n})({}, {})`;
  return `export default ${start};`;
}

/**
 * The script of h5wasm with its binary compressed. It comes as a string of raw bytes, which a bundle would escape to
 * six times this size.
 * @param {string} path
 */
export function compactHdf5(path) {
  const script = readFileSync(path, "utf8");
  const start = script.indexOf("binaryDecode('");
  const end = script.indexOf("}function getBinarySync", start);
  if (start < 0 || end < 0) throw new Error("h5wasm no longer carries its binary as it did.");
  const binaryDecode = (/** @type {string} */ text) =>
    Uint8Array.from(text, (character) => {
      const code = character.charCodeAt(0);
      return code < 256 ? code : 0;
    });
  const packed = gzipSync(runInNewContext(script.slice(start, end), { binaryDecode })).toString("base64");
  const unpacking = `gunzipSync(binaryDecode(atob("${packed}")))`;
  return `import { gunzipSync } from "fflate";\n${script.slice(0, start)}${unpacking}${script.slice(end)}`;
}
