import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type ArrayFile, type Location, type PartName, partNames } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import { isObjectAddress } from "../../contract/sources.ts";
import { Confines } from "../../formats/tree/confine.ts";

/** An open file. One that stays where its owner may change it can tell whether that has happened. */
export interface PinnedFile extends ArrayFile {
  requireUnchanged?(): void;
}

function sourceChanged(part: PartName): ProblemError {
  const detail =
    `The ${part} source changed or vanished while it was in use, and two versions are never mixed. ` +
    "Run it again once its files are complete and at rest.";
  return new ProblemError(422, "source-changed", detail);
}

/** Whether no link that was put in since leads out of the root. */
function isConfined({ paths, root, closed }: Location): boolean {
  if (root === undefined || isObjectAddress(root)) return true;
  try {
    const confines = new Confines(root, closed);
    return paths.every((path) => "path" in confines.follow(path));
  } catch {
    return false;
  }
}

/** A full disk, an outage, a lack of descriptors and this process's limits are no sign of a change. */
function isOwnFault(error: unknown): boolean {
  if (error instanceof ProblemError) return [413, 503, 507].includes(error.problem.status);
  return !["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "ELOOP"].includes(
    (error as NodeJS.ErrnoException).code ?? "",
  );
}

const versionFile = (workFolder: string, part: PartName): string => join(workFolder, `version-of-${part}`);

/** The version that the first of a run's threads found. It plans before the others start. */
function firstVersion(found: string, part: PartName, workFolder?: string): string {
  if (workFolder === undefined) return found;
  const path = versionFile(workFolder, part);
  try {
    if (!existsSync(path)) writeFileSync(path, found);
    return readFileSync(path, "utf8") || found;
  } catch {
    // A scan that needs no copies must not fail for a full temporary disk.
    return found;
  }
}

/** Opens a location and holds it to its version, or if it names none, to the one that it was first opened in. */
export async function openPinned(
  location: Location,
  { part, workFolder }: { part: PartName; workFolder?: string },
  open: () => Promise<ArrayFile>,
): Promise<PinnedFile> {
  const wasAccepted = location.version !== undefined;
  if (wasAccepted && !isConfined(location)) throw sourceChanged(part);
  const file = await open().catch((error) => {
    throw wasAccepted && !isOwnFault(error) ? sourceChanged(part) : error;
  });
  const version = location.version ?? firstVersion(file.version(), part, workFolder);
  const requireUnchanged = (): void => {
    if (file.version() !== version || (wasAccepted && !isConfined(location))) throw sourceChanged(part);
  };
  try {
    requireUnchanged();
    return { ...file, requireUnchanged };
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** Call it after reading and before the values count: only then is what was read of one version. */
export function requireUnchanged(files: Partial<Record<PartName, PinnedFile>>): void {
  for (const file of Object.values(files)) file.requireUnchanged?.();
}

/** Gives what `work` gives, provided that the files are the same before it and after it. */
export async function whileUnchanged<T>(
  files: Partial<Record<PartName, PinnedFile>>,
  work: () => Promise<T>,
): Promise<T> {
  requireUnchanged(files);
  // Also after a failure: a file that is rewritten while it is read looks damaged, but the change is the cause.
  return work().finally(() => requireUnchanged(files));
}

/** The versions in which a run has found its files. */
export function versionsIn(workFolder: string): (string | undefined)[] {
  return partNames
    .map((part) => versionFile(workFolder, part))
    .map((path) => (existsSync(path) ? readFileSync(path, "utf8") : undefined));
}
