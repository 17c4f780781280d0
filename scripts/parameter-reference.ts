// The text of docs/parameters.md, from the schema and the command line's flags.
import {
  algorithmFlags,
  geometryFlags,
  imageFlags,
  inputFlags,
  jobFlags,
  serviceFlags,
} from "../src/cli/param-flags.ts";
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

const flags = [
  ...inputFlags,
  ...geometryFlags,
  ...imageFlags,
  ...algorithmFlags,
  ...jobFlags,
  ...serviceFlags,
];

const preface = `# Parameters

<!-- Written by \`npm run docs:parameters\` from the schemas in src/contract. Edit those, not this page. -->

Every parameter is optional. What you leave out is taken from the scan's files, or else worked out from the data. A job's
\`resolved\` shows the values that were used, and gives the same image when it is sent again.

The key \`geometry.center\` is written \`{"geometry": {"center": 295.8}}\` in the API and the library, and \`--center 295.8\` on
the command line. A key without a flag is given there as JSON: \`--params '{"algorithm": {"momentum": 0.5}}'\`.

[Preparation](preparation.md), [geometry](geometry.md), [alignment](alignment.md) and [methods](methods.md) explain what the
parameters do, and [warnings](warnings.md) says when to set which.
`;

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
  const own = flags.filter(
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

function section(heading: string, nodes: [string, Described][]): string {
  const rows = nodes.flatMap(([key, node]) => rowsOf(key, node));
  return [
    `## ${heading}\n`,
    "| Key | Flag | Values | Meaning | Default |",
    "|---|---|---|---|---|",
    ...rows,
    "",
  ].join("\n");
}

export function parameterReference(): string {
  const { label, ...groups } = Params.properties as Record<string, Described>;
  const sections = Object.entries(groups).map(([group, { description = group, properties = {} }]) => {
    const keys = Object.entries(properties).map(([name, node]): [string, Described] => [
      `${group}.${name}`,
      node,
    ]);
    return section(description.split(".")[0], group === "job" ? [["label", label], ...keys] : keys);
  });
  return [preface, ...sections].join("\n");
}
