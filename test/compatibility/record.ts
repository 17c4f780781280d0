// Records what a release promised: npx tsx test/compatibility/record.ts FOLDER
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { buildAt, today } from "./build.ts";
import { recordImages } from "./recorder/images.ts";
import { recordStore } from "./recorder/store.ts";
import { recordSurface } from "./recorder/surface.ts";
import { releasesFolder } from "./recordings.ts";

const [root] = process.argv.slice(2);
if (!root) throw new Error("Give the folder of a release's checkout, installed and built.");
const release = buildAt(root);
const commit = execFileSync("git", ["-C", root, "rev-parse", "--short=7", "HEAD"], {
  encoding: "utf8",
}).trim();
const folder = join(releasesFolder, commit);
if (existsSync(folder)) throw new Error(`${commit} is recorded. To record it anew, remove ${folder} first.`);

const scratch = await makeTempDir();
try {
  await recordSurface(release, join(scratch, "surface"), folder);
  await recordImages(release, join(scratch, "images"), join(folder, "resolved"));
  await recordStore(release, join(scratch, "store"), join(folder, "store.tar.gz"));
  execFileSync(today.path("node_modules/.bin/biome"), ["format", "--write", folder], {
    cwd: today.path("."),
  });
} catch (error) {
  // The tests would take half a recording for a whole one.
  await removeDir(folder);
  throw error;
} finally {
  await removeDir(scratch);
}
console.log(`Recorded ${folder}`);
