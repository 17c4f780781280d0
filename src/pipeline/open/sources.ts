import { basename } from "node:path";
import { type Location, mapParts } from "../../contract/arrays.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Submission } from "../../contract/plan.ts";
import type { AcceptedSources, SourceRequest } from "../../contract/sources.ts";
import { bytesAt, locateSource } from "../../formats/tree/locate.ts";
import { checkAlgorithm } from "../../recon/index.ts";
import { admit, withScan } from "./open.ts";

type Request = SourceRequest & Pick<Submission, "workFolder">;

/** Finds the paths that a user named, or refuses them. */
export function locateSources({ sources, params, access, workFolder }: Request): Submission<Location> {
  return { files: mapParts(sources, (path, part) => locateSource(part, path, access)), params, workFolder };
}

/** Checks sources as `checkScan` does an upload, and notes the version that their job is held to. */
export function acceptSources(
  request: Request,
  { limits }: { limits: ScanLimits },
): Promise<AcceptedSources> {
  checkAlgorithm(request.params.algorithm);
  const submission = locateSources(request);
  return withScan(submission, { limits, headersFirst: true }, (scan) => ({
    estimate: admit(scan, limits),
    sources: mapParts(submission.files, (location, part) => ({
      ...location,
      version: scan.files[part]?.version(),
    })),
    files: mapParts(submission.files, (location, part) => {
      const path = request.sources[part] as string;
      return { name: basename(path), bytes: bytesAt(location), path };
    }),
  }));
}
