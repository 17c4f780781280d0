import { spawn } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Has the folder removed once this process is gone, which a shell sees by its input closing. A signal's handler
 * would not do: it can't run while a slice is computed, nor after a kill, and a library should not install one.
 */
function removeAfterDeath(folder: string): () => void {
  const watcher = spawn("/bin/sh", ["-c", 'read -r _; rm -rf -- "$0"', folder], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.on("error", () => {}).unref();
  return () => watcher.stdin?.destroy();
}

/** Lends a temporary work folder, or none on a machine without a place for one. */
export async function withWorkFolder<T>(use: (workFolder?: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "proxtomo-")).catch(() => undefined);
  if (folder === undefined) return use();
  const release = removeAfterDeath(folder);
  try {
    return await use(folder);
  } finally {
    // A thread that is being stopped may still add a file, which a second pass removes.
    await rm(folder, { recursive: true, force: true, maxRetries: 3 }).finally(release);
  }
}
