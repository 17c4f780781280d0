// Joins the modules behind the command and its threads into a few files, in place of the compiler's output.
// Node takes about a millisecond for each module that it loads, and a small scan needs many hundreds.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import { root } from "./stamp.js";

/** What every command needs. All other packages are loaded from node_modules, when they are needed. */
const inlined = ["commander", "typebox"];
const dist = join(root, "dist");

function licenceOf(name: string): string {
  const folder = join(root, "node_modules", name);
  const [file] = readdirSync(folder).filter((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

/** Each of `stages` names modules that become one file, with all that they import and no earlier stage holds. */
async function bundle(name: string, entries: string[], stages: Record<string, RegExp>): Promise<void> {
  const groups = Object.entries(stages).map(([name, test]) => ({ name, test }));
  await build({
    input: Object.fromEntries(entries.map((entry) => [entry, join(root, `${entry}.ts`)])),
    platform: "node",
    external: (id, _importer, isResolved) =>
      !isResolved && /^[^./\0]/.test(id) && !inlined.includes(id.split("/")[0]),
    // Only packages are ever imported for their effects, so an index file brings in only what is taken from it.
    treeshake: { moduleSideEffects: (_id, isExternal) => isExternal },
    output: {
      dir: dist,
      chunkFileNames: `chunks/${name}/[name]-[hash].js`,
      comments: false,
      codeSplitting: { groups },
    },
  });
}

rmSync(join(dist, "chunks"), { recursive: true, force: true });
await bundle("command", ["src/cli/main"], {
  start: /commander|cli.(commands|failure|report)\.ts$/,
  flags: /cli.reconstruct\.ts$/,
  local: /cli.(reconstruct-locally|settings)\.ts$/,
});
await bundle(
  "threads",
  ["workers/local", "workers/compute", "workers/quick", "workers/slow", "workers/deliver"],
  {
    compute: /workers.slab\.ts$/,
  },
);
writeFileSync(join(dist, "chunks", "LICENSES.txt"), inlined.map(licenceOf).join("\n"));
// By this record the compiler would take the entry points for its own, and leave them stale after an edit.
rmSync(join(dist, "tsconfig.tsbuildinfo"), { force: true });
