// From what a request brought to a scan that a thread can open.
import { type GreyScale, mapParts, type Parts } from "../contract/arrays.ts";
import type { UploadedFile } from "../contract/job.ts";
import type { Params } from "../contract/params.ts";
import { ProblemError } from "../contract/problem.ts";
import { type ScanRequest, uploadNamedBy } from "../contract/sources.ts";
import { type GrantOptions, grantsOf } from "./grants.ts";
import type { Recipes } from "./recipes.ts";
import { type JobFolder, partsOf } from "./store/job-folder.ts";
import type { JobStore } from "./store/store.ts";
import { type Uploads, uploadTooLarge } from "./uploads.ts";

/** Each part has either come as a file, which is in the folder that the request was lent, or is named. */
export interface SentScan {
  files: Partial<Parts<UploadedFile>>;
  named: Partial<Parts<string>>;
  params: Params;
}

export interface GatheredScan extends Omit<ScanRequest, "workFolder">, Pick<SentScan, "files"> {
  greyScale?: Partial<GreyScale>;
}

export class Gatherer {
  constructor(
    private readonly store: JobStore,
    private readonly uploads: Uploads,
    private readonly recipes: Recipes,
    private readonly options: GrantOptions,
  ) {}

  /** Brings the uploads that it names into the folder, and adds its recipe unless that `isApplied` already. */
  async gather(owner: string, sent: SentScan, draft: JobFolder, isApplied = false): Promise<GatheredScan> {
    const { files, named } = await this.withUploads(owner, sent, draft);
    const roots = grantsOf(owner, this.options).sourceRoots;
    if (roots.length === 0 && partsOf(named).length > 0) {
      const detail =
        "This service opens no folder to you, so it accepts no path. Upload the scan, or have the service started with " +
        "PROXTOMO_SOURCE_ROOTS naming a folder that holds it.";
      throw new ProblemError(403, "source-not-allowed", detail);
    }
    return {
      files,
      named,
      held: mapParts(files, (_, part) => draft.input(part)),
      access: { roots, closed: this.store.directory.contents },
      ...(isApplied ? { params: sent.params } : await this.recipes.apply(owner, sent.params)),
    };
  }

  async withUploads(owner: string, sent: SentScan, draft: JobFolder): Promise<SentScan> {
    const [files, named] = [{ ...sent.files }, { ...sent.named }];
    for (const part of partsOf(named).filter((own) => uploadNamedBy(named[own]) !== undefined)) {
      files[part] = await this.uploads.adopt(owner, part, named[part] as string, draft.input(part));
      delete named[part];
    }
    const { maxUploadBytes } = this.uploads.options;
    if (Object.values(files).reduce((sum, { bytes }) => sum + bytes, 0) > maxUploadBytes)
      throw uploadTooLarge(maxUploadBytes);
    return { files, named, params: sent.params };
  }
}
