import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

const BASE = ["errors", "numerics", "data", "model", "kernels", "jobs"];

/** The folders that each layer may import from, besides its own. See docs/architecture.md. */
const LAYERS = {
  errors: [],
  numerics: [],
  platform: ["errors", "numerics"],
  data: ["errors", "numerics", "platform"],
  model: ["errors", "numerics"],
  kernels: ["errors", "numerics", "data", "model"],
  jobs: ["errors", "numerics", "data", "kernels"],
  shaders: [],
  "cpu-reference": BASE,
  cpu: BASE,
  host: [...BASE, "platform", "shaders"],
  methods: BASE,
  io: [...BASE, "platform", "cpu"],
  workers: [...BASE, "platform", "cpu", "io"],
  bench: [...BASE, "shaders", "host", "methods"],
  report: [...BASE, "methods", "bench"],
  commands: [...BASE, "platform", "cpu", "host", "methods", "io", "bench", "report"],
  engine: [...BASE, "platform", "cpu", "host", "methods", "io", "workers", "bench", "commands"],
  cluster: [...BASE, "platform", "host", "io", "commands", "engine"],
  workspace: [...BASE, "platform", "methods", "io", "report", "commands", "engine"],
  cli: [...BASE, "workers", "report", "commands", "engine", "cluster"],
};
const FOLDERS = Object.keys(LAYERS);
/** Only these may use Node's modules. In `workers`, that is the files whose names start with "node". */
const NODE_ONLY = ["platform", "cluster", "cli"];

/** From the layers below, the oracle takes types, constants, a chunk's true values, the families' formulas and the list of kernels. */
const NO_SHARED_ARITHMETIC = {
  group: ["../**"],
  allowTypeImports: true,
  allowImportNamePattern: "^([A-Z][A-Z_]+|widen|unitProfile|kernelMethods)$",
  message:
    "Code that the oracle shares with a fast back end is code that no test checks. Write the formula here.",
};

function layerRule(layer, files, mayUseNode) {
  const allowed = LAYERS[layer];
  const forbidden = FOLDERS.filter((name) => name !== layer && !allowed.includes(name));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${forbidden.join("|")})/`,
      message: "Imports run one way: see docs/architecture.md.",
    },
  ];
  if (!allowed.includes("platform"))
    patterns.push({ regex: "^#platform$", message: "This layer knows no files." });
  if (layer !== "engine") patterns.push({ regex: "^#threads$", message: "Only the engine starts threads." });
  if (!mayUseNode) patterns.push({ regex: "^node:", message: "This layer also runs in a browser." });
  if (layer === "cpu-reference") patterns.push(NO_SHARED_ARITHMETIC);
  return { files: [files], rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] } };
}

const layerRules = [
  ...FOLDERS.map((layer) => layerRule(layer, `src/${layer}/**`, NODE_ONLY.includes(layer))),
  layerRule("workers", "src/workers/node*", true),
];

const COMPRESSED_IDIOMS = [
  {
    selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']",
    message: "Declare each variable by itself.",
  },
  { selector: "ObjectExpression > SpreadElement > ObjectExpression", message: "Write the properties out." },
];
const FLAGS_IN_TEXT = ["Literal[value=/(^|\\s)--[a-z]/]", "TemplateElement[value.raw=/(^|\\s)--[a-z]/]"].map(
  (selector) => ({ selector, message: "Name an option with option(), and not by its flag." }),
);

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
      "no-nested-ternary": "error",
      "no-sequences": ["error", { allowInParentheses: false }],
      "no-restricted-syntax": ["error", ...COMPRESSED_IDIOMS],
      "@typescript-eslint/no-empty-object-type": ["error", { allowInterfaces: "with-single-extends" }],
    },
  },
  {
    files: ["app/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            {
              regex: "/src/(?!workspace/)|^node:",
              message: "The app uses only the public API, and the workspace.",
            },
          ],
        },
      ],
    },
  },
  // These tests hand functions to the page.
  { files: ["test/browser/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/{methods,kernels,model,data,numerics}/**"],
    rules: { "no-restricted-syntax": ["error", ...COMPRESSED_IDIOMS, ...FLAGS_IN_TEXT] },
  },
  ...layerRules,
);
