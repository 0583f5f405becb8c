/** KEYWORD[value, ..., CHILD[...], ...] in any dialect of well-known text. */
export interface WktNode {
  readonly keyword: string;
  /** Quoted texts, bare words and numbers. */
  readonly values: string[];
  readonly children: WktNode[];
}

/** A keyword and its bracket, a quoted text, a bare value, or a closing bracket. */
const TOKEN = /([A-Za-z_]\w*)\s*[[(]|"((?:[^"]|"")*)"|([^\s,"()[\]]+)|[\])]/g;

/** The first element of the text. Null if there is none, or if it is cut off. */
export function parseWkt(text: string): WktNode | null {
  const open: WktNode[] = [];
  for (const [, keyword, quoted, bare] of text.matchAll(TOKEN)) {
    const parent = open.at(-1);
    const value = quoted?.replaceAll('""', '"') ?? bare;
    if (keyword) {
      const node: WktNode = { keyword: keyword.toUpperCase(), values: [], children: [] };
      parent?.children.push(node);
      open.push(node);
    } else if (!parent) {
      return null;
    } else if (value !== undefined) {
      parent.values.push(value);
    } else {
      open.pop();
      if (open.length === 0) return parent;
    }
  }
  return null;
}

export function childrenOf(node: WktNode | undefined, ...keywords: string[]): WktNode[] {
  return node?.children.filter(({ keyword }) => keywords.includes(keyword)) ?? [];
}

export function childOf(node: WktNode | undefined, ...keywords: string[]): WktNode | undefined {
  return childrenOf(node, ...keywords).at(0);
}

export function epsgCodeIn(node: WktNode | undefined): number | null {
  const id = childrenOf(node, "AUTHORITY", "ID").find(({ values }) => values[0]?.toUpperCase() === "EPSG");
  return Number(id?.values[1]) || null;
}
