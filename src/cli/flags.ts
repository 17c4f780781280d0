import { type Command, InvalidArgumentError, Option } from "commander";
import type { Static, TSchema } from "typebox";
import { checked, isObject } from "../contract/parse.ts";
import { decimalNumber, regionFromText } from "../contract/text.ts";
import { readJsonArgument } from "./input-file.ts";
import { speakOfFlags } from "./report.ts";

/** A flag that sets one key of a JSON document. */
export interface Flag {
  /** As commander takes it: `--center <index>`. */
  usage: string;
  /** The key, with dots between levels: `geometry.center`. */
  key: string;
  /** Default: the schema's description of the key. */
  help?: string;
  /** Leaves the default out of that description, since this command has another. */
  hasOwnDefault?: boolean;
  /** Default: `numberOrText`. */
  parse?: (text: string, earlier?: unknown) => unknown;
  /** The name of a flag that cannot be given with this one. */
  conflicts?: string;
}

interface SchemaNode {
  description?: string;
  enum?: string[];
  properties?: Record<string, SchemaNode>;
}

/** Adds flags under a heading of `--help`. Their texts and choices come from the schema, as the API's do. */
export function addFlags(command: Command, heading: string, schema: TSchema, flags: Flag[]): void {
  for (const { usage, key, help, hasOwnDefault, parse = numberOrText, conflicts = [] } of flags) {
    const node = key.split(".").reduce<SchemaNode | undefined>((at, name) => at?.properties?.[name], schema);
    const description = hasOwnDefault ? node?.description?.split(" Default: ")[0] : node?.description;
    const option = new Option(usage, help ?? description).helpGroup(heading).conflicts(conflicts);
    if (node?.enum) option.choices(node.enum);
    else if (option.required) option.argParser(parse);
    command.addOption(option);
  }
}

/** The document given with `--params`, with the flags laid over it, validated. */
export async function collectFlags<Schema extends TSchema>(
  schema: Schema,
  flags: Flag[],
  options: { params?: string },
): Promise<Static<Schema>> {
  const document = options.params === undefined ? {} : await readJsonArgument(options.params, "params");
  const valueFor = ({ usage }: Flag): unknown => Reflect.get(options, new Option(usage).attributeName());
  const given = flags.filter((flag) => valueFor(flag) !== undefined);
  if (isObject(document)) for (const flag of given) assign(document, flag.key.split("."), valueFor(flag));
  // A fault is named as it was written: by its flag, or by its key in `--params`.
  speakOfFlags(options.params === undefined ? flags : given);
  const params = checked(schema, document, "params");
  speakOfFlags(flags);
  return params;
}

function assign(target: Record<string, unknown>, [name, ...rest]: string[], value: unknown): void {
  if (rest.length === 0) {
    target[name] = value === none ? null : value;
    return;
  }
  target[name] ??= {};
  const inner = target[name];
  if (!isObject(inner))
    throw new InvalidArgumentError(`${rest.join(".")} cannot be set: ${name} is not an object.`);
  assign(inner, rest, value);
}

/** Stands for null, which commander would take for a missing value. */
const none = Symbol("none");

/** Text that is no number is passed on, for the schema to accept (`auto`) or to refuse by name. */
export function numberOrText(text: string): number | string {
  return decimalNumber.test(text) ? Number(text) : text;
}

export function trueOrFalse(text: string): unknown {
  return text === "true" || (text === "false" ? false : text);
}

export function numberOrNone(text: string): unknown {
  return text === "none" ? none : numberOrText(text);
}

/** A single word, such as `disc`, is passed on as it is. */
export function numberList(text: string): unknown {
  if (/^[a-z]+$/i.test(text)) return text;
  return text.split(",").map((item) => numberOrText(item.trim()));
}

/** `START:STOP:STEP` with any part left out, as in Python, or a single index. */
export function pythonSlice(text: string): { start?: number; stop?: number; step?: number } {
  if (/^-?\d+$/.test(text)) {
    const start = Number(text);
    return start === -1 ? { start } : { start, stop: start + 1 };
  }
  const match = /^(?<start>-?\d+)?:(?<stop>-?\d+)?(:(?<step>-?\d+)?)?$/.exec(text);
  if (!match?.groups) throw new InvalidArgumentError("Write START:STOP:STEP, such as 0:90 or ::8.");
  const given = Object.entries(match.groups).filter(([, part]) => part !== undefined);
  return Object.fromEntries(given.map(([name, part]) => [name, Number(part)]));
}

/** The rows and the columns, each as `START:STOP` with either left out. */
export function region(text: string): unknown {
  const found = regionFromText(text);
  if (!found)
    throw new InvalidArgumentError(
      "Write the rows and the columns as START:STOP,START:STOP, such as 100:180,40:120.",
    );
  return found;
}

/** `START:STOP` for an even spread, or a list with commas. */
export function angles(text: string): unknown {
  const ends = text.split(":");
  if (ends.length === 1) return numberList(text);
  if (ends.length > 2) throw new InvalidArgumentError("Write START:STOP; the number of views sets the step.");
  return { start: numberOrText(ends[0]), stop: numberOrText(ends[1]) };
}
