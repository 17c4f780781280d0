import type { TSchema } from "typebox";
import { Value } from "typebox/value";
import { quote } from "./text.ts";

/** The keywords of JSON Schema that the messages speak of. */
interface Keywords {
  type?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Keywords[];
  properties?: Record<string, Keywords>;
  required?: string[];
  additionalProperties?: unknown;
  items?: Keywords;
  minItems?: number;
  maxItems?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
}

const maxFaults = 5;

/** Says in plain sentences why a value does not fit a schema. */
export function explainMismatch(schema: TSchema, value: unknown, what: string): string {
  const sentences: string[] = [];
  for (const sentence of faults(schema, value, what, { schema, name: what })) {
    if (sentences.push(sentence) === maxFaults) break;
  }
  return sentences.join(" ");
}

interface Root {
  schema: Keywords;
  name: string;
}

function* faults(schema: Keywords, value: unknown, path: string, root: Root): Generator<string> {
  if (Value.Check(schema, value)) return;
  let explained = false;
  for (const fault of innerFaults(schema, value, path, root)) {
    explained = true;
    yield fault;
  }
  if (explained) return;
  const hint = typeof value === "string" ? stringHint(schema, value) : "";
  yield `${path} is ${show(value)}, but must be ${describe(schema)}.${hint}`;
}

function* innerFaults(schema: Keywords, value: unknown, path: string, root: Root): Generator<string> {
  if (typeof value !== "object" || value === null) return;
  const type = Array.isArray(value) ? "array" : "object";
  const branch = branches(schema).find((option) => option.type === type);
  if (!branch) return;
  if (!Array.isArray(value)) {
    yield* keyFaults(branch, value, path, root);
  } else if (branch.items && !Array.isArray(branch.items)) {
    for (const [i, item] of value.entries()) yield* faults(branch.items, item, `${path}[${i}]`, root);
  }
}

function* keyFaults(schema: Keywords, value: object, path: string, root: Root): Generator<string> {
  const properties = schema.properties ?? {};
  for (const [key, item] of Object.entries(value)) {
    if (Object.hasOwn(properties, key)) {
      if (item !== undefined) yield* faults(properties[key], item, `${path}.${key}`, root);
    } else if (schema.additionalProperties === false) {
      yield `${path} has the unknown key ${quote(key)}. ${keyHint(key, Object.keys(properties), root)}`;
    }
  }
  for (const key of schema.required ?? []) {
    if (!Object.hasOwn(value, key))
      yield `${path}.${key} is missing. It must be ${describe(properties[key])}.`;
  }
}

function keyHint(key: string, allowed: string[], root: Root): string {
  const near = nearest(key, allowed);
  const home = Object.entries(root.schema.properties ?? {}).find(([, section]) =>
    Object.hasOwn(section.properties ?? {}, key),
  );
  const list = allowed.length > 0 ? `The keys are ${allowed.join(", ")}.` : "It takes none.";
  if (home) return `It belongs in ${root.name}.${home[0]}.`;
  return near ? `Did you mean "${near}"? ${list}` : list;
}

function stringHint(schema: Keywords, value: string): string {
  const words = branches(schema).flatMap((option) => option.enum ?? [option.const]);
  const near = nearest(
    value,
    words.filter((word) => typeof word === "string"),
  );
  if (near) return ` Did you mean "${near}"?`;
  const unquoted = value === "true" || value === "false" ? value === "true" : Number(value.trim() || NaN);
  return Value.Check(schema, unquoted) ? " Write it without quotes." : "";
}

function branches(schema: Keywords): Keywords[] {
  return schema.anyOf?.flatMap(branches) ?? [schema];
}

function show(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

function describe(schema: Keywords): string {
  if (schema.anyOf) return schema.anyOf.map(describe).join(" or ");
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (schema.enum) return `one of ${schema.enum.map((word) => JSON.stringify(word)).join(", ")}`;
  switch (schema.type) {
    case "number":
    case "integer":
      return `${schema.type === "number" ? "a number" : "a whole number"}${range(schema)}`;
    case "string":
      if (schema.pattern) return `a string that matches ${schema.pattern}`;
      return `a string${count(schema.minLength, schema.maxLength, "characters")}`;
    case "array":
      return `a list${count(schema.minItems, schema.maxItems, "items")}`;
    case "object":
      return `an object with the keys ${Object.keys(schema.properties ?? {}).join(", ")}`;
    case "boolean":
      return "true or false";
    default:
      return String(schema.type);
  }
}

function range(schema: Keywords): string {
  const bounds = [
    ["≥", schema.minimum],
    [">", schema.exclusiveMinimum],
    ["≤", schema.maximum],
    ["<", schema.exclusiveMaximum],
  ].filter(([, bound]) => bound !== undefined);
  return bounds.map(([sign, bound]) => ` ${sign} ${bound}`).join(" and");
}

function count(min: number | undefined, max: number | undefined, unit: string): string {
  if (max === undefined) return min ? ` of ${min} or more ${unit}` : "";
  return min ? ` of ${min} to ${max} ${unit}` : ` of at most ${max} ${unit}`;
}

/** The word that `text` most likely stands for: mistyped, in another case style, or written out in full. */
function nearest(text: string, words: string[]): string | undefined {
  const plain = (word: string): string => word.toLowerCase().replace(/[-_ ]/g, "");
  const typed = plain(text.slice(0, 64));
  const [best] = words
    .map((word) => ({ word, edits: editDistance(typed, plain(word)) }))
    .sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.min(2, typed.length / 2)) return best.word;
  if (typed.length < 3) return undefined;
  return words.find((word) => typed.startsWith(plain(word)) || plain(word).includes(typed));
}

/** Levenshtein's distance. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}
