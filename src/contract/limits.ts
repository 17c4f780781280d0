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

/** About what Node, our code and the garbage of reading come to in a long job. */
const PROCESS_BYTES = 200 * 2 ** 20;

/** What a process has left of its memory for the jobs that it runs. */
export const workingBytes = ({ maxMemoryBytes }: Pick<ScanLimits, "maxMemoryBytes">): number =>
  Math.max(maxMemoryBytes - PROCESS_BYTES, maxMemoryBytes / 4);

/** The most views that a file may list angles for. */
export const maxAngles = 2 ** 20;
