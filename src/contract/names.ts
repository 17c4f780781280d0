/** What a scan is called: its file's or folder's name, less an ending such as `.h5` or `.npy.gz`. */
export function scanName(fileName: string): string {
  return fileName.replace(/(?<=.)\.[a-z][a-z\d]{0,4}(\.gz)?$/i, "");
}

/** Most file systems take 255 bytes, and an ending has to follow. */
const maxStemBytes = 200;

/** A name as the start of a file's name on any system: without folders, hidden characters or a leading dot. */
export function fileStem(name: string): string {
  const plain = name.replace(/[\p{C}\p{Zl}\p{Zp}/\\:*?"<>|]+/gu, "_").replace(/^[\s.-]+/, "");
  const { read } = new TextEncoder().encodeInto(plain, new Uint8Array(maxStemBytes));
  return plain.slice(0, read).replace(/[\s.]+$/, "") || "scan";
}
