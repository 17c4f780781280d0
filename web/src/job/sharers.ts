import type { Job } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";

async function namesakesOf({ files }: Job, trial: boolean): Promise<Job[]> {
  const q = files.sinogram.name.slice(0, 1000);
  const found: Job[] = [];
  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page = await service().list({ q, trial, cursor, limit: 1000 });
    found.push(...page.items);
    cursor = page.nextCursor;
  }
  return found;
}

/**
 * Who else holds a job's files. Its `trials` are those that it came from or led to, with no other job in between. The
 * `others` are known by their scan's name and size, since a deleted rerun breaks the line of descent.
 */
export async function sharersOf(job: Job): Promise<{ trials: Job[]; others: Job[] }> {
  const [{ name, bytes }, lists] = [
    job.files.sinogram,
    await Promise.all([namesakesOf(job, true), namesakesOf(job, false)]),
  ];
  const alike = lists
    .flat()
    .filter(
      ({ id, files: { sinogram } }) => id !== job.id && sinogram.name === name && sinogram.bytes === bytes,
    );
  const isJob = (id: string | null): boolean => lists[1].some((other) => other.id === id);
  const areLinked = (a: Job, b: Job): boolean =>
    a.parent === b.id ||
    b.parent === a.id ||
    (a.parent !== null && a.parent === b.parent && !isJob(a.parent));
  const reached = new Set([job]);
  for (const one of reached)
    for (const other of alike) if (other.trial && areLinked(one, other)) reached.add(other);
  return { trials: [...reached].slice(1), others: alike.filter((other) => !reached.has(other)) };
}
