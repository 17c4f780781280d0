import type { ArrayFile, Parts } from "../contract/arrays.ts";
import type { Cache } from "./cache.ts";

/** A submission's open files, and what has been worked out from them. */
export type Files = Parts<ArrayFile> & { sinogram: { cache: Cache } };
