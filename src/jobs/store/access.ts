import { chmod, stat } from "node:fs/promises";
import { hasCode } from "./files.ts";

/** The permissions that nothing in the store has: any for other users, and unless it is shared, any for the group. */
export const deniedModes = (shareWithGroup = false): number => (shareWithGroup ? 0o007 : 0o077);

/** With the set-group-id bit, what is made in a folder belongs to the folder's group, whoever makes it. */
const groupFolder = 0o2070;

/** Closes a file or a folder, and with a folder all that lies in it, to those who have no part in the store. */
export async function restrict(path: string, shareWithGroup = false): Promise<void> {
  const found = await stat(path);
  const mode = found.mode & 0o7777;
  const closed = mode & ~deniedModes(shareWithGroup);
  const wanted = shareWithGroup && found.isDirectory() ? closed | groupFolder : closed;
  if (wanted === mode) return;
  await chmod(path, wanted).catch((error) => {
    if (!hasCode(error, "EPERM")) throw error;
    if (closed === mode) return;
    throw new Error(
      `${path} is open to other users, and only its owner can close it. Run the service as that user, ` +
        "or share the store through a group: see PROXTOMO_SHARE_WITH_GROUP",
    );
  });
}
