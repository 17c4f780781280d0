// Beside each built kernel lies a stamp, which says what it was built from. So a build can be skipped, and a
// kernel that is out of date can be told from one that a tarball carried.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const sourceFolder = join(root, "src", "kernels", "loops");

/** @returns {[path: string, text: string][]} The C++ files, with paths from `sourceFolder`. */
export function readSources() {
  return readdirSync(sourceFolder, { recursive: true, encoding: "utf8" })
    .filter((path) => /\.(h|cpp)$/.test(path))
    .sort()
    .map((path) => [path, readFileSync(join(sourceFolder, path), "utf8")]);
}

/** @type {(target: string, recipe: unknown) => string} */
function stampOf(target, recipe) {
  const inputs = createHash("sha256").update(JSON.stringify([readSources(), recipe]));
  return JSON.stringify({ inputs: inputs.digest("hex"), bytes: statSync(target).size });
}

/** @type {(target: string, recipe: unknown) => void} The recipe is all but the sources that shapes the target. */
export function writeStamp(target, recipe) {
  writeFileSync(`${target}.json`, stampOf(target, recipe));
}

/** @type {(target: string, recipe: unknown) => boolean} */
export function isCurrent(target, recipe) {
  try {
    return readFileSync(`${target}.json`, "utf8") === stampOf(target, recipe);
  } catch {
    return false;
  }
}
