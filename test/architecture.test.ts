import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";

const rows = [
  ...readFileSync("docs/architecture.md", "utf8").matchAll(/^\| `(src\/\w+|workers|web)` \|.*\| (.*) \|$/gm),
];
const folderOf = (path: string) => path.match(/^(src\/[^/]+(?=\/)|[^/]+)/)[0];

const sourcesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(folder, name));

/** Types count too: a reader has to follow them. */
const importsOfFile = (path: string) =>
  [...readFileSync(path, "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+\.ts)"/g)].map(([, target]) =>
    join(dirname(path), target),
  );

function importsOf(folder: string) {
  const targets = sourcesIn(folder).flatMap(importsOfFile).map(folderOf);
  return [...new Set(targets)].filter((target) => target !== folder).map((target) => basename(target));
}

/** The circles that a depth-first walk meets. There is none if and only if it meets none. */
function circlesAmong(files: string[], next: (file: string) => string[]) {
  const done = new Set<string>();
  const walk = (file: string, trail: string[]): string[][] => {
    if (trail.includes(file)) return [[...trail.slice(trail.indexOf(file)), file]];
    if (done.has(file)) return [];
    done.add(file);
    return next(file).flatMap((target) => walk(target, [...trail, file]));
  };
  return files.flatMap((file) => walk(file, []));
}

test("the architecture page lists every folder", () => {
  const folders = readdirSync("src", { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(rows.map(([, folder]) => folder).sort()).toEqual(
    [...folders.map(({ name }) => `src/${name}`), "web", "workers"].sort(),
  );
});

test.each(rows.filter(([, , allowed]) => allowed !== "everything").map(([, ...row]) => row))(
  "%s imports only %s",
  (folder, allowed) =>
    expect(importsOf(folder).filter((name) => !allowed.includes(`\`${name}\``))).toEqual([]),
);

test("no file imports itself, by however long a way", () => {
  const ring = { a: ["b"], b: ["c"], c: ["a"] };
  expect(circlesAmong(["a"], (file) => ring[file])).toEqual([["a", "b", "c", "a"]]);
  expect(circlesAmong(["src", "workers", "web/src"].flatMap(sourcesIn), importsOfFile)).toEqual([]);
});

test("all that the client runs can run in a browser", () => {
  const codeOf = (path: string) => readFileSync(path, "utf8").replace(/^(import|export) type [^;]*;/gm, "");
  const reached = new Set(["src/client/index.ts"]);
  for (const path of reached)
    for (const [, target] of codeOf(path).matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g))
      reached.add(join(dirname(path), target));
  expect(reached).toContain("src/formats/sidecars/sidecar.ts");
  expect([...reached].filter((path) => /(from |import\()"node:|\bBuffer\b/.test(codeOf(path)))).toEqual([]);
});

test("no two types of the service share a name", () => {
  // The package's two entry points keep their released names.
  const names = ["src", "workers"]
    .flatMap(sourcesIn)
    .filter((path) => path !== "src/index.ts" && !path.startsWith("src/client/"))
    .flatMap((path) => [...readFileSync(path, "utf8").matchAll(/^export (?:interface|type|class) (\w+)/gm)])
    .map(([, name]) => name);
  expect(names.filter((name, n) => names.indexOf(name) !== n)).toEqual([]);
});
