// From the text of a formula to jsep's tree. Its settings are global, so the text is respelled and they are left alone.
import jsep from "jsep";
import { messageOf } from "../errors/errors.js";

export type Syntax = jsep.CoreExpression;

/** jsep drops brackets, which leaves −a² and (−a)² alike. So they are written as a call of this function. */
export const BRACKETS = "$";

const TOKEN = /"[^"]*"|'[^']*'|[\p{L}\d_.]+|&&|\|\||<>|[<>!=]=+|\S/gu;
const WORD = /^[\p{L}\d_.]+$/u;
const SPELLINGS = new Map([
  ["and", "&&"],
  ["&", "&&"],
  ["or", "||"],
  ["|", "||"],
  ["not", "!"],
  ["~", "!"],
  ["=", "=="],
  ["<>", "!="],
  ["≠", "!="],
  ["≤", "<="],
  ["≥", ">="],
  ["^", "**"],
  ["−", "-"],
  ["×", "*"],
]);
/** Deeper formulas would overflow the stack. */
const MAX_LENGTH = 2000;

function respell(text: string): string {
  let previous = "";
  return text.replace(TOKEN, (token) => {
    const opensGroup = token === "(" && !WORD.test(previous);
    previous = opensGroup ? ` ${BRACKETS}(` : (SPELLINGS.get(token.toLowerCase()) ?? token);
    return previous;
  });
}

/** `refuse` is told what is wrong with a text that cannot be parsed. */
export function parseSyntax(text: string, refuse: (fault: string) => never): Syntax {
  if (text.length > MAX_LENGTH) refuse(`it is longer than ${MAX_LENGTH} characters`);
  const tokens: string[] = text.match(TOKEN) ?? [];
  const count = (bracket: string): number => tokens.filter((token) => token === bracket).length;
  if (count("(") > count(")")) refuse("a bracket is not closed");
  if (count("(") < count(")")) refuse("a bracket is closed that was not opened");
  if (tokens.length === 0) refuse("it is empty");
  try {
    return jsep(respell(text)) as Syntax;
  } catch (error) {
    const fault = messageOf(error).replace(/ at character \d+$/, "");
    if (/^(Expected expression|missing unaryOp)/.test(fault)) refuse("an operator lacks its value");
    if (fault.startsWith("Variable names")) refuse("a number runs into a name. Write a product as 2 * b1");
    return refuse(fault.charAt(0).toLowerCase() + fault.slice(1));
  }
}

/** What follows a leading "not". jsep gives that only the nearest value, and "not b1 > 3" means the whole comparison. */
export function afterNot(node: Syntax): Syntax | null {
  if (node.type === "UnaryExpression" && node.operator === "!") return node.argument as Syntax;
  if (node.type !== "BinaryExpression" || ["&&", "||"].includes(node.operator)) return null;
  const left = afterNot(node.left as Syntax);
  return left && { ...node, left };
}
