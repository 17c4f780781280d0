import { readFileSync } from "node:fs";
import { minVersion, satisfies } from "semver";
import { expect, it } from "vitest";

type Entry = { dev?: boolean; os?: string[]; hasInstallScript?: boolean; engines?: { node?: string } };

const read = (name: string) => readFileSync(new URL(`../../${name}`, import.meta.url), "utf8");
const { engines, allowScripts } = JSON.parse(read("package.json"));
const packages = Object.entries<Entry>(JSON.parse(read("package-lock.json")).packages).filter(
  ([path, { os = ["linux"] }]) => path && os.includes("linux"),
);

it.each([
  ["the oldest Node that is promised", String(minVersion(engines.node))],
  ["the image's Node", `${/FROM node:(\d+)/.exec(read("docker/Dockerfile"))?.[1]}.99.0`],
])("every locked package takes %s", (_, version) => {
  const refusing = packages.filter(([, entry]) => !satisfies(version, entry.engines?.node ?? "*"));
  expect(refusing.map(([path]) => path)).toEqual([]);
});

it("has a decision on every install script, so that npm doesn't warn", () => {
  const names = packages.flatMap(([path, entry]) =>
    entry.hasInstallScript ? path.split("node_modules/").slice(-1) : [],
  );
  expect(names.sort()).toEqual(Object.keys(allowScripts).sort());
});
