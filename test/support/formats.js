// Small writers of their own, for the formats that the product reads but does not write.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { zipSync } from "fflate";

export function pack(type, values, little = false) {
  const size = globalThis[`${type}Array`].BYTES_PER_ELEMENT;
  const view = new DataView(new ArrayBuffer(size * values.length));
  [...values].forEach((value, i) =>
    view[`set${type}`](i * size, type.startsWith("Big") ? BigInt(value) : value, little),
  );
  return Buffer.from(view.buffer);
}

/** Files in memory, as a page would give them. */
export const setOf = (files) => ({
  files: Object.fromEntries(Object.entries(files).map(([name, content]) => [name, new Blob([content])])),
});

export function saveAll(path, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  }
}

const NETCDF_TYPES = { Int8: 1, Int16: 3, Int32: 4, Float32: 5, Float64: 6 };

/**
 * `dimensions` maps names to lengths. Each variable is { name, over, type, values, attributes }, and an attribute is text or
 * [type, ...values]. `record` names the dimension that is unlimited.
 */
export function makeNetcdf({ version = 1, dimensions, record, variables }) {
  const padded = (bytes) => Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
  const word = (value) => pack("Uint32", [value]);
  const count = (value) => pack(version === 5 ? "BigUint64" : "Uint32", [value]);
  const text = (value) => [count(Buffer.byteLength(value)), padded(Buffer.from(value))];
  const list = (tag, items) => [word(items.length ? tag : 0), count(items.length), ...items.flat()];
  const attribute = ([name, value]) => {
    if (typeof value === "string") return [...text(name), word(2), ...text(value)];
    const [type, ...values] = value;
    return [...text(name), word(NETCDF_TYPES[type]), count(values.length), padded(pack(type, values))];
  };
  const names = Object.keys(dimensions);
  const records = dimensions[record] ?? 0;
  const fixed = variables.filter(({ over }) => !record || over[0] !== record);
  const stepped = variables.filter((variable) => !fixed.includes(variable));
  const stepOf = ({ type, values }, step) => {
    const bytes = pack(
      type,
      values.slice((step * values.length) / records, ((step + 1) * values.length) / records),
    );
    return stepped.length > 1 ? padded(bytes) : bytes;
  };
  const parts = [
    ...fixed.map(({ type, values }) => padded(pack(type, values))),
    ...Array.from({ length: records }, (_, step) => stepped.map((variable) => stepOf(variable, step))).flat(),
  ];
  const header = (start) =>
    Buffer.concat([
      Buffer.from([...Buffer.from("CDF"), version]),
      count(records),
      ...list(
        10,
        names.map((name) => [...text(name), count(name === record ? 0 : dimensions[name])]),
      ),
      ...list(12, []),
      ...list(
        11,
        variables.map((variable) => {
          const { name, over, type, attributes = {} } = variable;
          const place = [...fixed, ...stepped].indexOf(variable);
          const begin = start + Buffer.concat(parts.slice(0, place)).length;
          return [
            ...text(name),
            count(over.length),
            ...over.map((dimension) => count(names.indexOf(dimension))),
            ...list(12, Object.entries(attributes).map(attribute)),
            word(NETCDF_TYPES[type]),
            count(parts[place].length),
            pack(version === 1 ? "Uint32" : "BigUint64", [begin]),
          ];
        }),
      ),
    ]);
  return Buffer.concat([header(header(0).length), ...parts]);
}

/** Each shape is null, a point [x, y], or a list of rings. */
export function makeShapes(shapes) {
  const records = shapes.map((shape, i) => {
    let content = [pack("Int32", [0], true)];
    if (Array.isArray(shape?.[0])) {
      const starts = shape.map((_, ring) => shape.slice(0, ring).flat().length);
      const counts = pack("Int32", [shape.length, shape.flat().length, ...starts], true);
      content = [pack("Int32", [5], true), Buffer.alloc(32), counts, pack("Float64", shape.flat(2), true)];
    } else if (shape) content = [pack("Int32", [1], true), pack("Float64", shape, true)];
    const bytes = Buffer.concat(content);
    return Buffer.concat([pack("Int32", [i + 1, bytes.length / 2]), bytes]);
  });
  const body = Buffer.concat(records);
  return Buffer.concat([
    Buffer.concat([pack("Int32", [9994, 0, 0, 0, 0, 0, 50 + body.length / 2])], 100),
    body,
  ]);
}

/** Each row is { value, label, deleted }. */
export function makeDbase(rows) {
  const field = (name, type) =>
    Buffer.concat(
      [Buffer.concat([Buffer.from(name)], 11), Buffer.from([type.charCodeAt(0), 0, 0, 0, 0, 30])],
      32,
    );
  const head = Buffer.concat(
    [Buffer.from([3, 0, 0, 0]), pack("Uint32", [rows.length], true), pack("Uint16", [97, 61], true)],
    32,
  );
  const cell = (text) => Buffer.concat([Buffer.from(text), Buffer.alloc(30, " ")], 30);
  const records = rows.flatMap(({ value, label, deleted }) => [
    Buffer.from(deleted ? "*" : " "),
    cell(String(value ?? "***")),
    cell(label),
  ]);
  return Buffer.concat([head, field("value", "N"), field("label", "C"), Buffer.from([13]), ...records]);
}

/** `sheets` maps each name to its rows. */
export function makeWorkbook(sheets) {
  const names = Object.keys(sheets);
  const cell = (value, column, row) => {
    const place = `r="${String.fromCharCode(65 + column)}${row + 1}"`;
    if (value === null) return "";
    return typeof value === "number"
      ? `<c ${place}><v>${value}</v></c>`
      : `<c ${place} t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const rowsOf = (rows) =>
    rows.map(
      (cells, row) =>
        `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join("")}</row>`,
    );
  const kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const files = {
    "xl/workbook.xml": `<workbook xmlns:r="${kind}"><sheets>${names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="s${i}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, i) => `<Relationship Id="s${i}" Type="${kind}/worksheet" Target="worksheets/${i}.xml"/>`).join("")}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/worksheets/${i}.xml`,
        `<worksheet><sheetData>${rowsOf(sheets[name]).join("")}</sheetData></worksheet>`,
      ]),
    ),
  };
  return zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])));
}
