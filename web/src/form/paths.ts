type Json = Record<string, unknown>;

export function isObject(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const isEmpty = (value: unknown): boolean => isObject(value) && Object.keys(value).length === 0;

/** The value at a key such as `geometry.center`. */
export function valueAt(document: unknown, key: string): unknown {
  return key.split(".").reduce((at, name) => (isObject(at) ? at[name] : undefined), document);
}

/** A copy with `key` set. Undefined removes the key, and any object that this leaves empty. */
export function withValue<Document extends object>(
  document: Document,
  key: string,
  value: unknown,
): Document {
  const [name, ...rest] = key.split(".");
  const copy: Json = { ...(document as Json) };
  const inner = copy[name];
  const next = rest.length > 0 ? withValue(isObject(inner) ? inner : {}, rest.join("."), value) : value;
  if (next === undefined || (rest.length > 0 && isEmpty(next))) delete copy[name];
  else copy[name] = next;
  return copy as Document;
}

/** The dotted key of every value that is no object, is `{}`, or that `isLeaf` takes as a whole. */
export function leafKeys(document: unknown, isLeaf: (key: string) => boolean, prefix = ""): string[] {
  if (!isObject(document) || isLeaf(prefix) || (prefix && isEmpty(document))) return [prefix];
  return Object.entries(document).flatMap(([name, value]) =>
    leafKeys(value, isLeaf, prefix ? `${prefix}.${name}` : name),
  );
}
