import { execFileSync, spawnSync } from "node:child_process";
import { chmod, chown, lstat, readdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { deployment } from "./deployment.ts";

/** The permissions that anything in the folder has, taken together. */
async function modesUnder(folder: string) {
  const names = ["", ...(await readdir(folder, { recursive: true }))];
  const found = await Promise.all(names.map((name) => lstat(join(folder, name)).catch(() => ({ mode: 0 }))));
  return found.reduce((all, { mode }) => all | (mode & 0o777), 0).toString(8);
}

it("makes nothing that another user can read, while a job runs or afterwards", async () => {
  const { start, dataDir } = await deployment("embedded");
  const store = join(dataDir, "new");
  const { api } = await start("serve", { PROXTOMO_DATA_DIR: store });
  await api.run();
  await api.occupy();
  expect(await modesUnder(store)).toBe("700");
});

it("closes a store that was open, and leaves a directory with other things in it as it is", async () => {
  const { start, dataDir } = await deployment("embedded");
  await (await start("serve")).stop();
  const modesAfterStart = async () => {
    execFileSync("chmod", ["-R", "a+rX", dataDir]);
    await (await start("serve")).stop();
    const names = ["", "store.json", "jobs", "index", "idempotency", "scratch", "locks"];
    return Promise.all(names.map(async (name) => (await stat(join(dataDir, name))).mode & 0o077));
  };
  expect(await modesAfterStart()).toEqual([0, 0, 0, 0, 0, 0, 0]);
  await writeFile(join(dataDir, "notes.txt"), "");
  expect(await modesAfterStart()).toEqual([0o055, 0, 0, 0, 0, 0, 0]);
});

it("opens the store to its group when told to, and to nobody else", async ({ skip }) => {
  skip(process.getuid?.() !== 0, "only root can act as other users");
  const { start, dataDir } = await deployment("embedded");
  const [user, group] = [61_001, 61_002];
  await chown(dataDir, 0, group);
  await chmod(dataDir, 0o755);
  const { api } = await start("serve", { PROXTOMO_SHARE_WITH_GROUP: "true" });
  const { id } = await api.run();
  const canUse = (gid: number) =>
    spawnSync(
      "sh",
      ["-c", 'cat "$0/slices/0" && test -w "$0/sinogram" -a -w "$0"', join(dataDir, "jobs", id)],
      { uid: user, gid },
    ).status === 0;
  expect([canUse(group), canUse(user)]).toEqual([true, false]);
  expect(await modesUnder(dataDir)).toBe("770");
});
