// WGSL lets a compiler reassociate float arithmetic, and Metal's does. Software adapters keep the written order, so
// this does to the source what such a compiler may do. It follows a sum through parentheses, local variables, `+=`, the
// components of vectors and calls of functions that are one formula. Sums that a loop carries keep the order of its turns.
import type { Order, Term } from "./orders.js";
import {
  type Assignment,
  type Declaration,
  type Expression,
  type FunctionDefinition,
  type Module,
  parseWgsl,
  type Statement,
} from "./syntax.js";

interface Value {
  readonly text: string;
  /** FLOAT, a struct's name, or anything else. Vectors, matrices and arrays have the type of their elements. */
  readonly type: string;
  /** Its terms, if it is a sum of floats. */
  readonly terms?: readonly TypedTerm[];
}

type TypedTerm = Term & Pick<Value, "type">;

interface Local {
  value: Value;
  readonly mutable: boolean;
}

type Scope = Map<string, Local>;

const FLOAT = "f32";
const OTHER = "other";
/** A variable that holds a longer sum counts as one term, or else the code could grow exponentially. */
const MAX_FOLLOWED_TERMS = 8;

function elementType(type: string): string {
  const inner = /^(?:\w+<(?:function|private|workgroup|storage), *|\w+<)+(\w+)/.exec(type)?.[1] ?? type;
  return /^(?:vec\d|mat\dx\d)f$/.test(inner) ? FLOAT : inner;
}

function termsOf(value: Value, negated = false): TypedTerm[] {
  const terms = value.terms ?? [{ text: value.text, type: value.type, negative: false }];
  return terms.map((term) => ({ ...term, negative: term.negative !== negated }));
}

/** A component of a sum is the sum of its terms' components. Adding zeros makes a vector of a scalar term. */
function partOf(whole: Value, selector: string): Value {
  const terms = whole.terms?.map(({ text, negative }) => ({
    text: `(${text} + 0.0 * ${whole.text})${selector}`,
    type: FLOAT,
    negative,
  }));
  return { text: `${whole.text}${selector}`, type: whole.type, terms };
}

/** (a + b, c) is (a, 0) + (b, 0) + (0, c). */
function termsOfVector(constructor: string, components: readonly Value[]): TypedTerm[] {
  return components.flatMap((component, axis) =>
    termsOf(component).map(({ text, negative }) => ({
      text: `${constructor}(${components.map((_, k) => (k === axis ? text : "0.0")).join(", ")})`,
      type: FLOAT,
      negative,
    })),
  );
}

/** Drops what is known of the sums in variables that may change. */
function forgetSums(locals: Iterable<Local | undefined>): void {
  for (const local of locals) if (local?.mutable) local.value = { ...local.value, terms: undefined };
}

/** The name of the variable that an expression is a part of. */
function rootOf(expression: Expression): string {
  if (expression.kind === "index" || expression.kind === "member") return rootOf(expression.base);
  return expression.kind === "word" ? expression.text : "";
}

class Rewriter {
  readonly #module: Module;
  readonly #order: Order;
  #names = 0;

  constructor(module: Module, order: Order) {
    this.#module = module;
    this.#order = order;
  }

  function({ attributes, name, parameters, result, body }: FunctionDefinition): string {
    const scope: Scope = new Map();
    this.#names = 0;
    const list = parameters.map((parameter) => {
      const value = { text: this.#newName(parameter.name), type: elementType(parameter.type) };
      scope.set(parameter.name, { value, mutable: false });
      return `${parameter.attributes} ${value.text}: ${parameter.type}`;
    });
    return `${attributes} fn ${name}(${list.join(", ")}) ${result ? `-> ${result}` : ""} ${this.#body(body, scope)}`;
  }

  /** Every local is renamed, so that none can hide a global from an inlined function. */
  #newName(name: string): string {
    return `${name}_v${this.#names++}`;
  }

  #body(statements: readonly Statement[], outer: Scope): string {
    const scope = new Map(outer);
    const lines: string[] = [];
    for (const statement of statements) {
      const compound = statement.kind === "block" || statement.kind === "for";
      if (compound) forgetSums(scope.values());
      const text = this.#statement(statement, scope, lines);
      lines.push(compound ? text : `${text};`);
    }
    forgetSums(scope.values());
    return `{\n${lines.join("\n")}\n}`;
  }

  /** `before` takes statements that must come first. A `for` clause has no room for any. */
  #statement(statement: Statement, scope: Scope, before?: string[]): string {
    if (statement.kind === "declaration") return this.#declaration(statement, scope, before);
    if (statement.kind === "assignment") return this.#assignment(statement, scope, before);
    if (statement.kind === "for") {
      const inner = new Map(scope);
      const clauses = statement.clauses.map((clause) => this.#statement(clause, inner));
      return `for (${clauses.join("; ")}) ${this.#body(statement.body, inner)}`;
    }
    const value = statement.value ? this.#value(statement.value, scope).text : "";
    const after = statement.kind === "block" ? this.#body(statement.body, scope) : statement.after;
    return `${statement.before} ${value} ${after}`;
  }

  #declaration({ keyword, name, type, value }: Declaration, scope: Scope, before?: string[]): string {
    // A `const` cannot refer to a `let`, so its terms get no names.
    const room = keyword === "const" ? undefined : before;
    const initial = value ? this.#withNamedTerms(this.#value(value, scope), room) : undefined;
    const text = this.#newName(name);
    const held = { text, type: elementType(type ?? initial?.type ?? OTHER), terms: initial?.terms };
    scope.set(name, { value: held, mutable: keyword === "var" });
    return `${keyword} ${text}${type ? `: ${type}` : ""}${initial ? ` = ${initial.text}` : ""}`;
  }

  #assignment({ target, operator, value }: Assignment, scope: Scope, before?: string[]): string {
    const place = this.#value(target, scope);
    const local = scope.get(rootOf(target));
    const adds = place.type === FLOAT && (operator === "+=" || operator === "-=");
    const whole: Expression = adds
      ? { kind: "binary", left: target, operator: operator[0], right: value }
      : value;
    const result = this.#value(whole, scope);
    forgetSums([local]);
    if (operator !== "=" && !adds) return `${place.text} ${operator} ${result.text}`;
    if (!local || target.kind !== "word") return `${place.text} = ${result.text}`;
    const kept = this.#withNamedTerms(result, before);
    local.value = { ...place, terms: kept.terms };
    return `${place.text} = ${kept.text}`;
  }

  /** Gives each term of a sum a name of its own, under which later sums can take it up. */
  #withNamedTerms(value: Value, before?: string[]): Value {
    if (!before || !value.terms || value.terms.length > MAX_FOLLOWED_TERMS)
      return { ...value, terms: undefined };
    const terms = value.terms.map((term) => {
      // Any other term is a constant such as `1`, which a `let` would make an integer.
      if (term.type !== FLOAT) return term;
      const text = this.#newName("term");
      before.push(`let ${text} = ${term.text};`);
      return { ...term, text };
    });
    return this.#sum(terms);
  }

  #sum(terms: readonly TypedTerm[]): Value {
    const { text, negative } = this.#order(terms);
    return { text: negative ? `(-${text})` : text, type: FLOAT, terms };
  }

  #value(expression: Expression, scope: Scope): Value {
    switch (expression.kind) {
      case "word":
        return (
          scope.get(expression.text)?.value ?? { ...expression, type: this.#typeOfWord(expression.text) }
        );
      case "unary": {
        if (expression.operator === "&") forgetSums([scope.get(rootOf(expression.operand))]);
        const operand = this.#value(expression.operand, scope);
        if (expression.operator === "-" && operand.terms) return this.#sum(termsOf(operand, true));
        return { text: `(${expression.operator}${operand.text})`, type: operand.type };
      }
      case "binary": {
        const { operator } = expression;
        const left = this.#value(expression.left, scope);
        const right = this.#value(expression.right, scope);
        const float = "+-*/%".includes(operator) && (left.type === FLOAT || right.type === FLOAT);
        if (float && "+-".includes(operator))
          return this.#sum([...termsOf(left), ...termsOf(right, operator === "-")]);
        return { text: `(${left.text} ${operator} ${right.text})`, type: float ? FLOAT : OTHER };
      }
      case "index":
        return partOf(this.#value(expression.base, scope), `[${this.#value(expression.index, scope).text}]`);
      case "member": {
        const base = this.#value(expression.base, scope);
        const field = this.#module.structs.get(base.type)?.find(({ name }) => name === expression.name);
        const part = partOf(base, `.${expression.name}`);
        return field ? { ...part, type: elementType(field.type) } : part;
      }
      case "call":
        return this.#call(
          expression.name,
          expression.args.map((argument) => this.#value(argument, scope)),
        );
    }
  }

  #typeOfWord(word: string): string {
    if (/^\d+[.ef]|^0x.*[.p]/.test(word)) return FLOAT;
    const global = this.#module.globals.get(word);
    if (global?.type) return elementType(global.type);
    return global?.value ? this.#value(global.value, new Map()).type : OTHER;
  }

  #call(name: string, args: readonly Value[]): Value {
    const text = `${name}(${args.map((argument) => argument.text).join(", ")})`;
    const definition = this.#module.functions.get(name);
    if (definition) {
      const inlined = this.#inline(definition, args);
      if (inlined && [inlined, ...args].some((value) => value.terms)) return inlined;
      return { text, type: elementType(definition.result ?? OTHER) };
    }
    if (name === `vec${args.length}f` && args.some(({ terms }) => terms))
      return { text, type: FLOAT, terms: termsOfVector(name, args) };
    const constructs =
      this.#module.structs.has(name) || /^(?:[fiu]32|bool|vec\d[fiu]|mat\dx\df)$|</.test(name);
    if (constructs) return { text, type: elementType(name) };
    // The other built-in functions give floats for floats.
    const float = name.startsWith("unpack2x16") || args.some(({ type }) => type === FLOAT);
    return { text, type: float ? FLOAT : OTHER };
  }

  /** The result of a function that is only `let`s and a `return`, in terms of its arguments. */
  #inline({ parameters, body }: FunctionDefinition, args: readonly Value[]): Value | undefined {
    const scope: Scope = new Map();
    parameters.forEach(({ name, type }, i) => {
      // The constructor gives an argument such as `1` the parameter's type.
      const typed = /^[fiu]32$/.test(type) && !args[i].terms;
      scope.set(name, {
        value: typed ? { text: `${type}(${args[i].text})`, type } : args[i],
        mutable: false,
      });
    });
    for (const statement of body) {
      if (statement.kind === "plain" && statement.before === "return" && statement.value)
        return this.#value(statement.value, scope);
      if (statement.kind !== "declaration" || statement.keyword !== "let" || !statement.value) break;
      scope.set(statement.name, { value: this.#value(statement.value, scope), mutable: false });
    }
    return undefined;
  }
}

/** The same shader in exact arithmetic, with every sum of floats in the given order. */
export function reorderSums(code: string, order: Order): string {
  const module = parseWgsl(code);
  const rewriter = new Rewriter(module, order);
  const functions = [...module.functions.values()].map((definition) => rewriter.function(definition));
  return [...module.preamble, ...functions].join("\n");
}
