export { openArrayFile } from "./open.ts";
export type { OpenOptions } from "./reader.ts";
export type { ImageSource } from "./write/image-source.ts";
export { encodeNpy, npyHeader } from "./write/npy.ts";
export { encodeNpz } from "./write/npz.ts";
export { exportOf, headerOf } from "./write/outputs.ts";
export { displayWindow, encodePng, sliceWindow } from "./write/png.ts";
export { bytesIn, type Segment, totalBytes } from "./write/segments.ts";
export { tiffHeader } from "./write/tiff.ts";
