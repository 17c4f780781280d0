// The text of docs/parameters.md and of the last section of docs/solver.md, from the schema and the command line's flags.
import { paramFlags } from "../src/cli/param-flags.ts";
import { Params } from "../src/contract/params.ts";

interface Described {
  type?: string;
  description?: string;
  enum?: string[];
  const?: string;
  anyOf?: Described[];
  properties?: Record<string, Described>;
  required?: string[];
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
}

const preface = `# Parameters

<!-- Written by \`npm run docs:parameters\` from the schemas in src/contract. Edit those, not this page. -->

Every parameter is optional. What you leave out is taken from the scan's files, or else worked out from the data. A job's
\`resolved\` shows the values that were used, and gives the same image when it is sent again.

The key \`geometry.center\` is written \`{"geometry": {"center": 295.8}}\` in the API and the library, and \`--center 295.8\` on
the command line. A key without a flag is given there as JSON: \`--params '{"algorithm": {"momentum": 0.5}}'\`.

[Geometry](geometry.md), [calibration](calibration.md) and [methods](methods.md) explain what the parameters do, and
[warnings](warnings.md) says when to set which. The solver's [inner keys](solver.md#inner-keys) are listed apart.
`;

const innerHeading = "## Inner keys\n";

const innerPreface = `${innerHeading}
<!-- From here on, written by \`npm run docs:parameters\` from the schemas in src/contract. Edit those, not this section. -->

[Parameters](parameters.md#how-to-reconstruct) has the other keys of \`algorithm\`, and says how to give one that has no flag.
`;

/** The keys of `algorithm` that a user may want. All others are the solver's inner ones. */
const everyday = new Set(
  "preset method smoothing blur steering coupling rayWeights maxIterations filter bounds"
    .split(" ")
    .map((name) => `algorithm.${name}`),
);

const code = (text: string): string => `\`${text}\``;

/** Limits that only keep the arithmetic finite are left out. */
function rangeOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Described): string {
  const limits = { from: minimum, above: exclusiveMinimum, "up to": maximum, below: exclusiveMaximum };
  return Object.entries(limits)
    .filter(([, limit]) => limit !== undefined && Math.abs(limit) <= 1e6)
    .map(([word, limit = 0]) => (limit > 0 && limit < 1e-6 ? " above 0" : ` ${word} ${limit}`))
    .join(",");
}

function valuesOf(node: Described): string {
  if (node.anyOf) return node.anyOf.map(valuesOf).join("; or ");
  if (node.enum || node.const) return (node.enum ?? [String(node.const)]).map(code).join(", ");
  if (node.properties) return code(`{${Object.keys(node.properties).join(", ")}}`);
  const words = {
    string: "text",
    boolean: "true, false",
    array: "a list",
    integer: "an integer",
    null: "null",
    object: "an object",
  };
  return (words[node.type as keyof typeof words] ?? "a number") + rangeOf(node);
}

/** A key's row, and those of its own keys if they are described. Throws if a default is not stated. */
function rowsOf(key: string, node: Described, isRequired = false): string[] {
  const inner = Object.entries(node.properties ?? {}).filter(([, child]) => child.description);
  const [meaning, byDefault] = (node.description ?? "").split(" Default: ");
  if (!byDefault && !isRequired && inner.length === 0)
    throw new Error(`The description of ${key} must end with a sentence that begins "Default:".`);
  const own = paramFlags.filter(
    (flag) => flag.key === key || (inner.length === 0 && flag.key.startsWith(`${key}.`)),
  );
  const cells = [
    code(key),
    own.map(({ usage }) => code(usage.split(" ")[0])).join(", "),
    valuesOf(node),
    meaning,
    byDefault?.replace(/\.$/, "") ?? (isRequired ? "must be given" : ""),
  ];
  return [
    `| ${cells.join(" | ")} |`,
    ...inner.flatMap(([name, child]) => rowsOf(`${key}.${name}`, child, node.required?.includes(name))),
  ];
}

type Entry = [key: string, node: Described];

const { label, ...groups } = Params.properties as Record<string, Described>;

const entriesOf = (group: string): Entry[] =>
  Object.entries(groups[group].properties ?? {}).map(([name, node]) => [`${group}.${name}`, node]);

const isInner = ([key]: Entry): boolean => key.startsWith("algorithm.") && !everyday.has(key);

function table(entries: Entry[]): string {
  const rows = entries.flatMap(([key, node]) => rowsOf(key, node));
  return ["| Key | Flag | Values | Meaning | Default |", "|---|---|---|---|---|", ...rows, ""].join("\n");
}

export function parameterReference(): string {
  const sections = Object.entries(groups).map(([group, { description = group }]) => {
    const entries = entriesOf(group).filter((entry) => !isInner(entry));
    if (group === "job") entries.unshift(["label", label]);
    return `## ${description.split(".")[0]}\n\n${table(entries)}`;
  });
  return [preface, ...sections].join("\n");
}

/** The solver's page, with its last section written anew. */
export function withInnerKeys(page: string): string {
  const [byHand] = page.split(innerHeading);
  return `${byHand}${innerPreface}\n${table(entriesOf("algorithm").filter(isInner))}`;
}
