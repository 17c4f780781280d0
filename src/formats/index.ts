export { openArrayFile } from "./open.ts";
export type { OpenOptions } from "./reader.ts";
export { encodeNpy, npyHeader } from "./write/npy.ts";
export { encodeNpz } from "./write/npz.ts";
export { displayWindow, encodePng } from "./write/png.ts";
export { tiffHeader } from "./write/tiff.ts";
