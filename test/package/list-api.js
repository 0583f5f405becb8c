import { mkdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const FOLDER = resolve(".cache/api");

/**
 * The declarations that an entry point exports, and those that they refer to, without their comments.
 * @param {string} declarations The path of its .d.ts file.
 */
export function listApi(declarations) {
  mkdirSync(FOLDER, { recursive: true });
  const silent = { default: { logLevel: "none" } };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve("package.json"),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: resolve("."),
      mainEntryPointFilePath: resolve(declarations),
      compiler: {
        overrideTsconfig: {
          files: [declarations],
          compilerOptions: {
            target: "ESNext",
            moduleResolution: "Bundler",
            strict: true,
            skipLibCheck: true,
          },
        },
      },
      apiReport: {
        ...{ enabled: true, includeForgottenExports: true, reportFileName: "listing" },
        ...{ reportFolder: FOLDER, reportTempFolder: `${FOLDER}/new` },
      },
      newlineKind: "lf",
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => void (message.handled = message.logLevel !== "error"),
  });
  if (!succeeded) throw new Error(`${declarations} could not be read.`);
  const [, code] = readFileSync(`${FOLDER}/listing.api.md`, "utf8").split(/```(?:ts)?/);
  return code
    .replace(/^ *\/\/.*\n/gm, "")
    .trim()
    .split(/\n\n+(?=\S)/);
}
