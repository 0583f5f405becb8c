// As much of WGSL's grammar as it takes to find every expression and its type. The source must be valid.

export type Expression =
  | { readonly kind: "word"; readonly text: string }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: string;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: "index"; readonly base: Expression; readonly index: Expression }
  | { readonly kind: "member"; readonly base: Expression; readonly name: string };

export interface Declaration {
  readonly kind: "declaration";
  readonly keyword: string;
  readonly name: string;
  readonly type?: string;
  readonly value?: Expression;
}

export interface Assignment {
  readonly kind: "assignment";
  readonly target: Expression;
  readonly operator: string;
  readonly value: Expression;
}

export type Statement =
  | Declaration
  | Assignment
  /** Such as `return x`, `i++` or a call. Any part may be missing. */
  | { readonly kind: "plain"; readonly before: string; readonly value?: Expression; readonly after: string }
  /** Such as `else if x { … }`, `case 2u: { … }` or `loop { … }`. */
  | {
      readonly kind: "block";
      readonly before: string;
      readonly value?: Expression;
      readonly body: Statement[];
    }
  | { readonly kind: "for"; readonly clauses: Statement[]; readonly body: Statement[] };

/** A function's parameter or a struct's field. */
export interface Field {
  readonly attributes: string;
  readonly name: string;
  readonly type: string;
}

export interface FunctionDefinition {
  readonly attributes: string;
  readonly name: string;
  readonly parameters: readonly Field[];
  readonly result?: string;
  readonly body: readonly Statement[];
}

export interface Module {
  /** The text of all but the functions. */
  readonly preamble: string[];
  readonly structs: Map<string, Field[]>;
  readonly globals: Map<string, Declaration>;
  readonly functions: Map<string, FunctionDefinition>;
}

/** A name with its template list is one token, so that every other `<` is an operator. */
const TEMPLATED =
  /(?:var|array|atomic|ptr|bitcast|vec\d|mat\dx\d|texture_\w+)<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*>/;
const NUMBER = /0x[\da-f.]+(?:p[+-]?\d+f?|[iu])?|\d+\.?\d*(?:e[+-]?\d+)?[fiu]?/;
const OPERATOR = /->|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?/;
const TOKEN = new RegExp(`${TEMPLATED.source}|${NUMBER.source}|\\w+|${OPERATOR.source}|\\S`, "g");
const ASSIGNMENT = /^(?:<<|>>|[-+*/%&|^])?=$/;
const DECLARING = /^(?:let|const|override|var(?:<.*)?)$/;
/** From the loosest to the tightest. */
const PRECEDENCE = [
  ["||", "&&"],
  ["|", "&", "^"],
  ["<", ">", "<=", ">=", "==", "!="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];

class Parser {
  readonly #tokens: string[];
  #next = 0;

  constructor(code: string) {
    this.#tokens = code.replace(/\/\/.*/g, "").match(TOKEN) ?? [];
  }

  module(): Module {
    const module: Module = { preamble: [], structs: new Map(), globals: new Map(), functions: new Map() };
    while (this.#next < this.#tokens.length) {
      const start = this.#next;
      const attributes = this.#attributes();
      if (this.#accept("fn")) {
        const definition = this.#function(attributes);
        module.functions.set(definition.name, definition);
        continue;
      }
      if (this.#accept("struct")) {
        module.structs.set(
          this.#take(),
          this.#list("{", "}", () => this.#field()),
        );
      } else {
        const statement = this.#simpleStatement();
        if (statement.kind === "declaration") module.globals.set(statement.name, statement);
        this.#expect(";");
      }
      module.preamble.push(this.#textFrom(start));
    }
    return module;
  }

  #function(attributes: string): FunctionDefinition {
    const name = this.#take();
    const parameters = this.#list("(", ")", () => this.#field());
    const result = this.#accept("->") ? this.#take() : undefined;
    return { attributes, name, parameters, result, body: this.#body() };
  }

  #attributes(): string {
    const start = this.#next;
    while (this.#accept("@")) {
      this.#take();
      if (this.#peek() === "(") this.#list("(", ")", () => this.#expression());
    }
    return this.#textFrom(start);
  }

  #field(): Field {
    const attributes = this.#attributes();
    const name = this.#take();
    this.#expect(":");
    return { attributes, name, type: this.#take() };
  }

  #body(): Statement[] {
    const statements: Statement[] = [];
    this.#expect("{");
    while (!this.#accept("}")) statements.push(this.#statement());
    return statements;
  }

  #statement(): Statement {
    const start = this.#next;
    if (this.#accept("for")) return { kind: "for", clauses: this.#forClauses(), body: this.#body() };
    if (this.#accept("case", "default", "loop", "continuing")) {
      while (this.#peek() !== "{") this.#take();
    }
    this.#accept("else");
    const tests = this.#accept("if", "while", "switch");
    if (tests || this.#peek() === "{") {
      const before = this.#textFrom(start);
      const value = tests ? this.#expression() : undefined;
      return { kind: "block", before, value, body: this.#body() };
    }
    const statement = this.#simpleStatement();
    this.#expect(";");
    return statement;
  }

  #forClauses(): Statement[] {
    this.#expect("(");
    return [";", ";", ")"].map((end) => {
      const clause = this.#simpleStatement();
      this.#expect(end);
      return clause;
    });
  }

  #simpleStatement(): Statement {
    if (DECLARING.test(this.#peek())) {
      const keyword = this.#take();
      const name = this.#take();
      const type = this.#accept(":") ? this.#take() : undefined;
      const value = this.#accept("=") ? this.#expression() : undefined;
      return { kind: "declaration", keyword, name, type, value };
    }
    const start = this.#next;
    if (this.#accept("return", "break", "continue", "const_assert")) this.#accept("if");
    const before = this.#textFrom(start);
    if (this.#peek() === ";" || this.#peek() === ")") return { kind: "plain", before, after: "" };
    const value = this.#expression();
    if (ASSIGNMENT.test(this.#peek()))
      return { kind: "assignment", target: value, operator: this.#take(), value: this.#expression() };
    const after = this.#peek() === "++" || this.#peek() === "--" ? this.#take() : "";
    return { kind: "plain", before, value, after };
  }

  #expression(level = 0): Expression {
    if (level === PRECEDENCE.length) return this.#unary();
    let left = this.#expression(level + 1);
    while (PRECEDENCE[level].includes(this.#peek()))
      left = { kind: "binary", left, operator: this.#take(), right: this.#expression(level + 1) };
    return left;
  }

  #unary(): Expression {
    if (["-", "!", "~", "&", "*"].includes(this.#peek()))
      return { kind: "unary", operator: this.#take(), operand: this.#unary() };
    let base = this.#primary();
    for (;;) {
      if (this.#accept(".")) {
        base = { kind: "member", base, name: this.#take() };
      } else if (this.#accept("[")) {
        base = { kind: "index", base, index: this.#expression() };
        this.#expect("]");
      } else {
        return base;
      }
    }
  }

  #primary(): Expression {
    const text = this.#take();
    if (text === "(") {
      const inner = this.#expression();
      this.#expect(")");
      return inner;
    }
    if (this.#peek() !== "(") return { kind: "word", text };
    return { kind: "call", name: text, args: this.#list("(", ")", () => this.#expression()) };
  }

  #list<Item>(open: string, close: string, item: () => Item): Item[] {
    const items: Item[] = [];
    this.#expect(open);
    while (!this.#accept(close)) {
      items.push(item());
      this.#accept(",");
    }
    return items;
  }

  #peek(): string {
    if (this.#next === this.#tokens.length) throw new Error("The WGSL ends too soon.");
    return this.#tokens[this.#next];
  }

  #take(): string {
    const token = this.#peek();
    this.#next++;
    return token;
  }

  #accept(...tokens: string[]): boolean {
    const found = tokens.includes(this.#peek());
    if (found) this.#next++;
    return found;
  }

  #expect(token: string): void {
    if (this.#accept(token)) return;
    throw new Error(
      `The WGSL parser expected "${token}" after "${this.#textFrom(Math.max(0, this.#next - 12))}".`,
    );
  }

  #textFrom(start: number): string {
    return this.#tokens.slice(start, this.#next).join(" ");
  }
}

export function parseWgsl(code: string): Module {
  return new Parser(code).module();
}
