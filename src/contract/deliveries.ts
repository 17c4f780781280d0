import type { DeliveryRequest } from "./job-params.ts";
import type { OutputKind } from "./output-formats.ts";

/** A delivery that was allowed. It is stored with its job, so that workers need no setting. */
export interface Destination extends Omit<DeliveryRequest, "format">, OutputKind {
  /** The absolute path or the `s3://` address, without a slash at its end. */
  path: string;
  /** What it may not leave. */
  root: string;
  closed: string[];
}
