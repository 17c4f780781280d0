import { basename } from "node:path";
import { type Location, mapParts, type Parts } from "../../contract/arrays.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Submission } from "../../contract/plan.ts";
import type { AcceptedScan, ScanRequest } from "../../contract/sources.ts";
import { bytesAt, locateSource } from "../../formats/tree/locate.ts";
import { checkAlgorithm } from "../../recon/index.ts";
import { admit, withScan } from "./open.ts";

/** Finds the paths that a user named, or refuses them. */
export function locateSources({ held, named, params, access, workFolder }: ScanRequest): Submission {
  const located = mapParts(named, (path, part) => locateSource(part, path, access));
  return { files: { ...held, ...located } as Submission["files"], params, workFolder };
}

/** Checks a scan as `checkScan` does, and notes the versions of its sources that its job is held to. */
export function acceptScan(request: ScanRequest, { limits }: { limits: ScanLimits }): Promise<AcceptedScan> {
  checkAlgorithm(request.params.algorithm);
  const submission = locateSources(request);
  const located = submission.files as Required<Parts<Location>>;
  return withScan(submission, { limits, headersFirst: true }, (scan) => ({
    estimate: admit(scan, limits),
    sources: mapParts(request.named, (_, part) => ({
      ...located[part],
      version: scan.files[part]?.version(),
    })),
    sourceFiles: Object.values(mapParts(request.named, (_, part) => scan.files[part]?.paths() ?? [])).flat(),
    files: mapParts(request.named, (path, part) => ({
      name: basename(path),
      bytes: bytesAt(located[part]),
      path,
    })),
  }));
}
