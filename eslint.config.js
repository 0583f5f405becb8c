import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** The folders that each layer may import from, besides its own. */
const LAYERS = {
  core: [],
  shaders: [],
  host: ["core", "shaders"],
  cpu: ["core"],
  "cpu-reference": ["core"],
  methods: ["core"],
  io: ["core", "cpu"],
  jobs: ["core", "cpu", "io"],
  report: ["core"],
  bench: ["core", "methods", "host", "shaders"],
};
const FOLDERS = [...Object.keys(LAYERS), "engine", "platform", "cli", "cluster"];

/** From core, the oracle takes types, constants, a chunk's true values and the model families' defining formulas. */
const NO_SHARED_ARITHMETIC = {
  group: ["**/core/**"],
  allowTypeImports: true,
  allowImportNamePattern: "^([A-Z][A-Z_]+|widen|unitProfile)$",
  message:
    "Code that the oracle shares with a fast back end is code that no test checks. Write the formula here.",
};

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => ({
  files: [`src/${layer}/**`],
  rules: {
    "@typescript-eslint/no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            group: FOLDERS.filter((name) => name !== layer && !allowed.includes(name)).map(
              (name) => `**/${name}/**`,
            ),
            // Reports describe results, so they name the result types.
            allowTypeImports: layer === "report",
            message: "Imports run one way: see docs/architecture.md.",
          },
          ...(layer === "cpu-reference" ? [NO_SHARED_ARITHMETIC] : []),
          {
            group: ["node:*"],
            message: "Only src/platform, src/cli and src/cluster may use Node's modules.",
          },
        ],
      },
    ],
  },
}));

export default typescript.config(
  { ignores: ["dist", ".cache", "output"] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    files: ["{src,app,harness,bench,examples}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  {
    files: ["app/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ group: ["**/src/**", "node:*"], message: "The app uses only the public API." }] },
      ],
    },
  },
  // These tests hand functions to the page.
  { files: ["test/browser/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**"],
    ignores: ["src/cpu-reference/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ group: ["**/cpu-reference/**"], message: "The oracle is for tests. Use src/cpu." }] },
      ],
    },
  },
  ...layerRules,
);
