import type { Location, Parts } from "./arrays.ts";
import type { UploadedFile } from "./job.ts";
import type { Params } from "./params.ts";
import type { Cost } from "./plan.ts";

/** Where one user may read, or write. */
export interface PlaceAccess {
  /** Folders, and `s3://BUCKET/PREFIX`. */
  roots: string[];
  /** Places that stay shut even within a root: the store, with everyone's jobs. */
  closed: string[];
}

/** A scan as a request gives it. Each part is either held or named. */
export interface ScanRequest {
  /** Where the uploaded files lie. */
  held: Partial<Parts<string>>;
  /** What stays where it is, as the user wrote it. */
  named: Partial<Parts<string>>;
  params: Params;
  access: PlaceAccess;
  workFolder: string;
}

/** A scan that was checked. What it names was found, and is pinned to the version that it had then. */
export interface AcceptedScan {
  sources: Partial<Parts<Location>>;
  /** The files that those are read from, such as a master's linked files or the frames beside a scanner's file. */
  sourceFiles: string[];
  files: Partial<Parts<UploadedFile>>;
  estimate: Cost;
}

export const isObjectAddress = (path: string): boolean => /^s3:\/\//i.test(path);

/** The id in a source of the form `upload:ID`. */
export const uploadNamedBy = (source = ""): string | undefined => /^upload:(.*)$/s.exec(source)?.[1];
