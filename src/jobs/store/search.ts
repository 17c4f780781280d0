// Searches read thousands of small files, which is many times quicker when the reads block. So this is for threads.
import { existsSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { uploadNamedBy } from "../../contract/sources.ts";
import type { SearchOrder } from "../../contract/tasks.ts";
import { cancelIn, JobFolder, nameOf, type StoredJob, verdictOf } from "./job-folder.ts";

const folded = (text: string): string => text.normalize("NFKC").toLowerCase();

/** A shorter word would be found in some id by chance. */
const shortestPartOfId = 8;

function matches(
  folder: JobFolder,
  words: string[],
  { parent, verdict, finishedAfter }: SearchOrder,
): boolean {
  const read = (name: keyof StoredJob) =>
    existsSync(folder.record(name)) ? JSON.parse(readFileSync(folder.record(name), "utf8")) : undefined;
  const job: StoredJob["job"] = read("job");
  if (parent && job.parent !== parent) return false;
  if (verdict || finishedAfter) {
    const outcome: StoredJob["outcome"] = read("outcome") ?? cancelIn(readlinkSync(folder.record("outcome")));
    if (finishedAfter && !(Date.parse(outcome?.finishedAt ?? "") > Date.parse(finishedAfter))) return false;
    if (verdict && verdictOf({ job, outcome, plan: read("plan") }) !== verdict) return false;
  }
  const files = Object.values(job.files).map(({ name, path }) =>
    path && !uploadNamedBy(path) ? path : name,
  );
  const text = folded([nameOf({ job, name: read("name") }), job.params.label, ...files].join("\n"));
  return words.every(
    (word) => text.includes(word) || (word.length >= shortestPartOfId && job.id.includes(word)),
  );
}

/** The first `most` of the ids whose jobs match. */
export function searchJobs(order: SearchOrder): string[] {
  const { jobs, ids, q = "", most } = order;
  const words = folded(q).split(/\s+/);
  const found: string[] = [];
  for (const id of ids) {
    try {
      if (matches(new JobFolder(join(jobs, id)), words, order) && found.push(id) === most) break;
    } catch {
      // A job that has no outcome to compare, was deleted meanwhile, or is damaged, must not hide the others.
    }
  }
  return found;
}
