import type { Location, Parts } from "./arrays.ts";
import type { UploadedFile } from "./job.ts";
import type { Params } from "./params.ts";
import type { Cost } from "./plan.ts";

/** What one user may name in place. */
export interface SourceAccess {
  roots: string[];
  /** Places that stay shut even within a root: the store, with everyone's jobs. */
  closed: string[];
}

/** A scan that stays where it is, with its paths as the user wrote them. */
export interface SourceRequest {
  sources: Parts<string>;
  params: Params;
  access: SourceAccess;
}

/** Sources that were found, checked, and pinned to the version that they had then. */
export interface AcceptedSources {
  sources: Parts<Location>;
  files: Parts<UploadedFile>;
  estimate: Cost;
}
