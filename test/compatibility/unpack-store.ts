import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Job } from "../../src/client/index.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { readJson } from "./recordings.ts";

interface Recorded {
  /** The jobs' ids, by the part that each plays. */
  ids: Record<string, string>;
  /** The release's list of the jobs without a key, just before the kill. */
  items: Job[];
  /** The slices that the half-done job had finished. */
  keptSlices: number[];
  idempotencyKey: string;
  keyName: string;
  owned: Job;
}

/** A fresh copy of a release's store, with what the release said of it. */
export async function unpackStore(releaseFolder: string) {
  const root = await makeTempDir();
  execFileSync("tar", ["-xzf", join(releaseFolder, "store.tar.gz"), "-C", root]);
  const dataDir = join(root, "data");
  const answerPath = (...names: string[]) => join(root, "answers", ...names);
  const recorded: Recorded = readJson(answerPath("jobs.json"));
  return {
    ...recorded,
    root,
    dataDir,
    answerPath,
    answer: (role: string, name: string) => readFileSync(answerPath(role, name)),
    job: (role: string) => recorded.items.find(({ id }) => id === recorded.ids[role]) as Job,
    remove: () => removeDir(root),
  };
}
export type Store = Awaited<ReturnType<typeof unpackStore>>;
