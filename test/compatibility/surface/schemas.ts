// Tells what a JSON schema has lost since a release.

export interface Schema {
  anyOf?: Schema[];
  type?: string;
  const?: unknown;
  enum?: unknown[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  [keyword: string]: unknown;
}

/** A request must still accept all that it accepted. A response must still hold all that it held. */
export type Direction = "request" | "response";

const lowerBounds = ["minimum", "exclusiveMinimum", "minLength", "minItems"];
const upperBounds = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"];
const annotations = ["title", "description", "examples", "default", "deprecated"];
const structure = ["type", "const", "enum", "properties", "required", "items"];

/** The alternatives of a schema, each of one type and with one value at most. */
function alternativesOf(schema: Schema): Schema[] {
  if (schema.anyOf) return schema.anyOf.flatMap(alternativesOf);
  const { enum: values, ...rest } = schema;
  return values ? values.map((value) => ({ ...rest, const: value })) : [schema];
}

function sameKind(released: Schema, now: Schema, direction: Direction) {
  const widened = direction === "request" && released.type === "integer" && now.type === "number";
  return (now.type === released.type || widened) && (now.const === undefined || now.const === released.const);
}

/** A keyword that is not known here counts as narrowing when it changes, so that none slips through. */
function narrows(keyword: string, released: Schema, limit: unknown) {
  if (annotations.includes(keyword) || structure.includes(keyword)) return false;
  const before = released[keyword];
  if (lowerBounds.includes(keyword)) return !(Number(limit) <= Number(before));
  if (upperBounds.includes(keyword)) return !(Number(limit) >= Number(before));
  return JSON.stringify(limit) !== JSON.stringify(before);
}

function narrowings(released: Schema, now: Schema, at: string) {
  const limits = Object.entries(now).filter(([keyword, limit]) => narrows(keyword, released, limit));
  const demanded = (now.required ?? []).filter((name) => !released.required?.includes(name));
  return [
    ...limits.map(([keyword, limit]) => `${at} now has ${keyword} ${JSON.stringify(limit)}`),
    ...demanded.map((name) => `${at}.${name} is now required`),
  ];
}

function omissions(released: Schema, now: Schema, at: string) {
  const optional = (released.required ?? []).filter((name) => !now.required?.includes(name));
  return optional.map((name) => `${at}.${name} may now be absent`);
}

function alternativeLosses(released: Schema, now: Schema, direction: Direction, at: string): string[] {
  return [
    ...(direction === "request" ? narrowings : omissions)(released, now, at),
    ...Object.entries(released.properties ?? {}).flatMap(([name, schema]) =>
      schemaLosses(schema, now.properties?.[name], direction, `${at}.${name}`),
    ),
    ...(released.items ? schemaLosses(released.items, now.items, direction, `${at}[]`) : []),
  ];
}

/** Neither schema may hold a `$ref`. */
export function schemaLosses(released: Schema, now: Schema | undefined, direction: Direction, at: string) {
  if (!now) return [`${at} is gone`];
  const [before, after] = [alternativesOf(released), alternativesOf(now)];
  const losses = before.flatMap((old) => {
    const candidates = after
      .filter((alternative) => sameKind(old, alternative, direction))
      .map((alternative) => alternativeLosses(old, alternative, direction, at));
    const [closest] = candidates.sort((a, b) => a.length - b.length);
    return closest ?? [`${at} can no longer be ${old.const ?? old.type}`];
  });
  const nullable = (alternatives: Schema[]) => alternatives.some(({ type }) => type === "null");
  if (direction === "response" && nullable(after) && !nullable(before)) losses.push(`${at} may now be null`);
  return losses;
}
