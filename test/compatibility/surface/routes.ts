import type { Api } from "../../support/api.ts";
import { type Direction, type Schema, schemaLosses } from "./schemas.ts";

type Schemas = Record<string, { schema: Schema }>;

interface Operation {
  parameters?: { in: string; name: string; required?: boolean; schema: Schema }[];
  requestBody?: { required?: boolean; content: Schemas };
  responses: Record<string, { headers?: Schemas; content?: Schemas }>;
}

/** As much of an OpenAPI document as a program can depend on. */
export interface Routes {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

export async function readRoutes(api: Api): Promise<Routes> {
  const { paths, components } = (await api.get("/openapi.json").expect(200)).body;
  const isProse = (key: string, value: unknown) =>
    ["example", "examples", "tags"].includes(key) ||
    (["description", "summary", "title"].includes(key) && typeof value === "string");
  // Every status of an error has the problem that `default` has.
  const isKept = (key: string, value: unknown) => !isProse(key, value) && !/^[45]\d\d$/.test(key);
  return JSON.parse(JSON.stringify({ paths, components }), (key, value) =>
    isKept(key, value) ? value : undefined,
  );
}

function withoutReferences({ paths, components }: Routes): Routes["paths"] {
  const inline = (_: string, value?: { $ref?: string }) =>
    value?.$ref ? components.schemas[value.$ref.replace("#/components/schemas/", "")] : value;
  return JSON.parse(JSON.stringify(paths, inline));
}

function lossesOfEach(released: Schemas = {}, now: Schemas = {}, direction: Direction, at: string) {
  return Object.entries(released).flatMap(([name, { schema }]) =>
    schemaLosses(schema, now[name]?.schema, direction, `${at} ${name}`),
  );
}

const parametersOf = ({ parameters = [] }: Operation) =>
  Object.fromEntries(parameters.map((parameter) => [`${parameter.in} ${parameter.name}`, parameter]));

function demandsOf(operation: Operation) {
  const inputs = Object.entries({ ...parametersOf(operation), body: operation.requestBody });
  return inputs.filter(([, input]) => input?.required).map(([name]) => name);
}

function operationLosses(released: Operation, now: Operation | undefined, at: string) {
  if (!now) return [`${at} is gone`];
  const [before, after] = [parametersOf(released), parametersOf(now)];
  // A caller that leaves out `format` counts on what it gets.
  const otherDefaults = Object.keys(before).filter((name) => {
    const value = before[name].schema.default;
    return value !== undefined && value !== after[name]?.schema.default;
  });
  const newDemands = demandsOf(now).filter((name) => !demandsOf(released).includes(name));
  return [
    ...lossesOfEach(before, after, "request", at),
    ...lossesOfEach(released.requestBody?.content, now.requestBody?.content, "request", at),
    ...otherDefaults.map((name) => `${at} ${name} has another default`),
    ...newDemands.map((name) => `${at} ${name} is now required`),
    ...Object.entries(released.responses).flatMap(([status, { headers, content }]) => {
      const response = now.responses[status];
      if (!response) return [`${at} ${status} is gone`];
      return [
        ...lossesOfEach(headers, response.headers, "response", `${at} ${status}`),
        ...lossesOfEach(content, response.content, "response", `${at} ${status}`),
      ];
    }),
  ];
}

/** What a program that was written against the released routes would miss, in words. */
export function routeLosses(released: Routes, now: Routes): string[] {
  const paths = withoutReferences(now);
  return Object.entries(withoutReferences(released)).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) =>
      operationLosses(operation, paths[path]?.[method], `${method.toUpperCase()} ${path}`),
    ),
  );
}
