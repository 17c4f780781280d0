// What a long run has done so far. It lies beside the output, so that the same command can go on from there.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Plan } from "../contract/plan.ts";
import { version } from "../contract/version.ts";
import { digestOf } from "../formats/array/work-files.ts";
import { ifPresent } from "../jobs/store/files.ts";
import { versionsIn } from "../pipeline/open/pinned.ts";
import type { CommandTask } from "./command-task.ts";
import { existing, flushFile } from "./output-file.ts";

const ending = ".unfinished";

export class Journal {
  readonly folder: string;
  /** The output while it is being filled. */
  readonly values: string;
  readonly #draft: string;
  readonly #stem: string;

  /** Its name stands for all that the values and their places depend on, so no other run takes it for its own. */
  constructor({ path, format, name, sources, submission }: CommandTask, plan: Plan) {
    // Without the files' versions, nothing may be taken over.
    const versions = submission.workFolder ? versionsIn(submission.workFolder) : path;
    this.#draft = path;
    this.#stem = basename(path).replace(/[^.]*\.[^.]*$/, "");
    this.folder = join(
      dirname(path),
      this.#stem + digestOf(version, format, name, sources, submission.params, versions, plan) + ending,
    );
    this.values = join(this.folder, "values");
  }

  /** Tells whether an earlier run has begun the values. */
  async open(): Promise<boolean> {
    if (await existing(this.values)) return true;
    await this.discard();
    await mkdir(this.folder);
    return false;
  }

  /** The metrics of a slab whose values are in place. */
  async recall(slab: Span): Promise<Metrics | undefined> {
    const text = await ifPresent(readFile(this.#fileOf(slab), "utf8"));
    return text && JSON.parse(text);
  }

  async note(slab: Span, metrics: Metrics): Promise<void> {
    await flushFile(this.values);
    const file = this.#fileOf(slab);
    await writeFile(`${file}.part`, JSON.stringify(metrics), { flush: true });
    await rename(`${file}.part`, file);
  }

  /** Hands the values over, and removes what any run has left unfinished for this output. */
  async finish(): Promise<void> {
    await rename(this.values, this.#draft);
    const parent = dirname(this.folder);
    const isLeft = (name: string): boolean =>
      name.startsWith(this.#stem) && name.endsWith(ending) && name.length === basename(this.folder).length;
    for (const name of (await readdir(parent)).filter(isLeft))
      await rm(join(parent, name), { recursive: true, force: true });
  }

  discard(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  #fileOf({ start }: Span): string {
    return join(this.folder, `slab-${start}`);
  }
}
