// Searches read thousands of small files, which is many times quicker when the reads block. So this is for threads.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { SearchOrder } from "../../contract/tasks.ts";
import { JobFolder, nameOf, type StoredJob } from "./job-folder.ts";

const folded = (text: string): string => text.normalize("NFKC").toLowerCase();

function matches(folder: JobFolder, words: string[], parent?: string): boolean {
  const read = (name: keyof StoredJob) => JSON.parse(readFileSync(folder.record(name), "utf8"));
  const job: StoredJob["job"] = read("job");
  if (parent && job.parent !== parent) return false;
  const name = nameOf({ job, name: existsSync(folder.record("name")) ? read("name") : undefined });
  const files = Object.values(job.files).map(({ name, path }) => path ?? name);
  const text = folded([name, job.params.label, ...files, job.id].join("\n"));
  return words.every((word) => text.includes(word));
}

/** The first `most` of the ids whose jobs match. */
export function searchJobs({ jobs, ids, q = "", parent, most }: SearchOrder): string[] {
  const words = folded(q).split(/\s+/);
  const found: string[] = [];
  for (const id of ids) {
    try {
      if (matches(new JobFolder(join(jobs, id)), words, parent) && found.push(id) === most) break;
    } catch {
      // A job that was deleted meanwhile, or is damaged, must not hide the others.
    }
  }
  return found;
}
