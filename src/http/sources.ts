import type { FastifyRequest } from "fastify";
import type { Parts } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { checked, isObject } from "../contract/parse.ts";
import { ProblemError } from "../contract/problem.ts";
import { ScanInPlace } from "../contract/requests.ts";
import type { SourceAccess } from "../contract/sources.ts";
import type { JobStore } from "../jobs/store/store.ts";
import { ownerNamed } from "./plugins/access.ts";
import type { HttpOptions } from "./types.ts";

/** The paths and parameters in a request's JSON body. */
export function namedSources({ body = {} }: FastifyRequest): { sources: Parts<string>; params: Params } {
  if (isObject(body) && body.sources === undefined) {
    const detail =
      'A JSON body names files on the service\'s disk: {"sources": {"sinogram": PATH}, "params": {…}}. ' +
      "To upload a scan, send multipart/form-data.";
    throw new ProblemError(400, "missing-part", detail);
  }
  const { sources, params = {} } = checked(ScanInPlace, body, "body");
  return { sources, params };
}

/** What an owner may name in place. Throws if that is nothing. */
export function sourceAccess(owner: string, { sourceRoots }: HttpOptions, store: JobStore): SourceAccess {
  const roots = sourceRoots.filter(({ name }) => name === undefined || ownerNamed(name) === owner);
  if (roots.length > 0) return { roots: roots.map(({ folder }) => folder), closed: store.directory.contents };
  const detail =
    "This service opens no folder to you, so it accepts no path. Upload the scan, or have the service started with " +
    "PROXTOMO_SOURCE_ROOTS naming a folder that holds it.";
  throw new ProblemError(403, "source-not-allowed", detail);
}
