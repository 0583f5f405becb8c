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
  ...layerRules,
);
