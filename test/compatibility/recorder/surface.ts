import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Build } from "../build.ts";
import { save, saveJson } from "../recordings.ts";
import { listCommands } from "../surface/commands.ts";
import { listExports } from "../surface/exports.ts";
import { meaningOf, withKey } from "../surface/flag-meanings.ts";
import { readRoutes } from "../surface/routes.ts";
import { effectsOf, refusalOf } from "../surface/settings.ts";
import { flagSamples, settingSamples } from "./samples.ts";

/** The names in the first column of the release's tables of settings. */
async function documentedSettings(release: Build) {
  const page = await readFile(release.path("docs/operations.md"), "utf8");
  const cells = page.match(/^\| `[A-Z_]+`[^|]*/gm) ?? [];
  return cells.flatMap((cell) => cell.match(/(?<=`)[A-Z_]+(?=`)/g) ?? []);
}

async function describeSettings(release: Build) {
  const accepted: Record<string, unknown> = {};
  const refused: Record<string, string> = {};
  for (const name of await documentedSettings(release)) {
    assert(name in settingSamples, `Add ${name} to the samples in test/compatibility/recorder/samples.ts.`);
    const { good, bad } = settingSamples[name];
    accepted[name] = await effectsOf(release, name, good);
    if (bad) refused[name] = bad;
  }
  const { code, named } = await refusalOf(release, refused);
  assert.deepEqual(named, Object.keys(refused));
  return { accepted, refused, exitCode: code };
}

export async function recordSurface(release: Build, scratch: string, folder: string) {
  const { api, url, stop } = await release.serve(join(scratch, "data"), withKey);
  await saveJson(join(folder, "routes.json"), await readRoutes(api));
  const meanings = [];
  for (const flags of flagSamples) meanings.push(await meaningOf(release, flags, url, scratch));
  await stop();
  await saveJson(join(folder, "flag-meanings.json"), meanings);
  await saveJson(join(folder, "settings.json"), await describeSettings(release));
  await save(join(folder, "commands.txt"), `${(await listCommands(release)).join("\n")}\n`);
  await save(join(folder, "exports.txt"), `${(await listExports(release)).join("\n")}\n`);
}
