import type { ScanLimits } from "../contract/limits.ts";
import type { SystemOptions } from "../recon/system.ts";

/** What a scan may cost, and what solves it. */
export interface PipelineOptions extends SystemOptions {
  limits: ScanLimits;
}
