// Joins the modules behind the command and its threads into a few files, in place of the compiler's output.
// Node takes about a millisecond for each module that it loads, and a small scan needs many hundreds.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import { root } from "./stamp.js";

const entries = ["src/cli/main", "workers/local", "workers/compute", "workers/quick", "workers/slow"];
/** What every command needs. All other packages are loaded from node_modules, when they are needed. */
const inlined = ["commander", "typebox"];
const dist = join(root, "dist");

function licenceOf(name: string): string {
  const folder = join(root, "node_modules", name);
  const [file] = readdirSync(folder).filter((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

rmSync(join(dist, "chunks"), { recursive: true, force: true });
await build({
  input: Object.fromEntries(entries.map((entry) => [entry, join(root, `${entry}.ts`)])),
  platform: "node",
  external: (id, _importer, isResolved) =>
    !isResolved && /^[^./\0]/.test(id) && !inlined.includes(id.split("/")[0]),
  output: { dir: dist, chunkFileNames: "chunks/[name]-[hash].js", comments: false },
});
writeFileSync(join(dist, "chunks", "LICENSES.txt"), inlined.map(licenceOf).join("\n"));
// By this record the compiler would take the entry points for its own, and leave them stale after an edit.
rmSync(join(dist, "tsconfig.tsbuildinfo"), { force: true });
