// The comparison of routes is only worth something if it notices a loss, and lets an addition pass.
import { expect, test } from "vitest";
import { readJson, releasesFolder } from "./recordings.ts";
import { routeLosses } from "./surface/routes.ts";

const released = () => readJson(releasesFolder, "21b65c0", "routes.json");

/** The losses once the key at the path has this value. Undefined removes the key. */
function lossesWith(path: string, value: unknown) {
  const changed = released();
  const keys = path.split(" ");
  const parent = keys.slice(0, -1).reduce((node, key) => node[key], changed);
  parent[keys.at(-1) as string] = value;
  return routeLosses(released(), changed);
}

const algorithm = "components schemas AlgorithmParams properties";
const job = "components schemas Job";
const listing = "paths /v1/jobs get parameters";

test.each([
  ["paths /v1/volumes", { get: { responses: {} } }],
  [`${listing} 3`, { in: "query", name: "label", schema: { type: "string" } }],
  [`${algorithm} coupling`, { type: "number" }],
  [`${algorithm} preset enum 2`, "fast"],
  [`${algorithm} smoothing maximum`, 2000],
  [`${algorithm} smoothing minimum`, undefined],
  [`${algorithm} strings`, { anyOf: [{ type: "integer" }, { type: "string", const: "auto" }] }],
  [`${job} properties owner`, { type: "string" }],
])("%s may become %j", (path, value) => expect(lossesWith(path, value)).toEqual([]));

test.each([
  ["paths /v1/jobs/{id} delete", undefined, "DELETE /v1/jobs/{id} is gone"],
  [`${listing} 1 name`, "count", "query limit is gone"],
  [`${listing} 1 required`, true, "query limit is now required"],
  [`${listing} 1 schema default`, 10, "query limit has another default"],
  ["paths /v1/jobs post responses 202 headers Location", undefined, "202 Location is gone"],
  [`${algorithm} momentum`, undefined, "momentum is gone"],
  [`${algorithm} preset enum`, ["auto"], "preset can no longer be paper"],
  [`${algorithm} smoothing maximum`, 100, "smoothing now has maximum 100"],
  [`${algorithm} smoothing minimum`, 1, "smoothing now has minimum 1"],
  [`${algorithm} epsilon maximum`, 1, "epsilon now has maximum 1"],
  [`${algorithm} epsilon multipleOf`, 2, "epsilon now has multipleOf 2"],
  [`${algorithm} epsilon type`, "integer", "epsilon can no longer be number"],
  ["components schemas Simulation required", ["seed"], "seed is now required"],
  [`${job} properties warnings`, undefined, "warnings is gone"],
  [`${job} required`, [], "state may now be absent"],
  [`${job} properties id`, { anyOf: [{ type: "string" }, { type: "null" }] }, "id may now be null"],
])("%s may not become %j", (path, value, loss) => {
  expect(lossesWith(path, value)).toContainEqual(expect.stringContaining(loss));
});
