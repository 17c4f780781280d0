/** Bounds on one scan. Each is checked from headers and parameters, before memory is taken. */
export interface ScanLimits {
  /** Bytes of the whole scan, or of any other part, once decoded to float32. */
  maxDecodedBytes: number;
  /** Pixels along a side of the image. */
  maxImageSize: number;
  /** Ray-pixel steps of a job: slices × iterations × views × detectors × image size. */
  maxWork: number;
  /** Bytes held at once: by one decoded block of a file, and by the jobs that a process runs. */
  maxMemoryBytes: number;
}

const GiB = 2 ** 30;

export const defaultScanLimits: ScanLimits = {
  maxDecodedBytes: 256 * GiB,
  maxImageSize: 8192,
  maxWork: 1e16,
  maxMemoryBytes: 8 * GiB,
};

/** The most views that a file may list angles for. */
export const maxAngles = 2 ** 20;
