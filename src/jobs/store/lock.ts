import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { open, readdir } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { hasCode, removeFile } from "./files.ts";
import { storeVersion } from "./job-folder.ts";

export type LockMode = "exclusive" | "shared";

export interface Lock {
  release(): Promise<void>;
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !hasCode(error, "ECONNREFUSED", "ENOENT");
  } finally {
    socket.destroy();
  }
}

/**
 * Takes the lock, or returns nothing if a living process holds it in the way. One of another store version always does.
 * Each holder listens on a socket in `directory`. The kernel closes that when its process dies, so there
 * is no stale lock to wait out, and unlike a process id it means the same in every container of a host.
 * Each announces itself before it looks for others, so of two that start together at most one wins.
 */
export async function takeLock(directory: string, mode: LockMode): Promise<Lock | undefined> {
  const handle = await open(directory, "r");
  // A socket's path may have only about 100 bytes. Linux offers a short one to any open directory.
  const base = process.platform === "linux" ? `/proc/self/fd/${handle.fd}` : directory;
  const own = `${mode}-${randomBytes(6).toString("hex")}-${storeVersion}`;
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(join(base, own)), "listening");
  const release = async (): Promise<void> => {
    await once(server.close(), "close");
    await handle.close();
  };

  for (const other of await readdir(directory)) {
    if (other === own) continue;
    if (!(await isListening(join(base, other)))) {
      await removeFile(join(directory, other));
    } else if (mode === "exclusive" || other.startsWith("exclusive") || !other.endsWith(`-${storeVersion}`)) {
      await release();
      return undefined;
    }
  }
  return { release };
}
