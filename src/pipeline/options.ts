import type { ScanLimits } from "../contract/limits.ts";
import type { KernelOptions } from "../projectors/index.ts";

/** What a scan may cost, and what solves it. */
export interface PipelineOptions extends Pick<KernelOptions, "kernel" | "threads"> {
  limits: ScanLimits;
}
