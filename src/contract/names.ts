/** What a scan is called: its file's or folder's name, less an ending such as `.h5` or `.npy.gz`. */
export function scanName(fileName: string): string {
  return fileName.replace(/(?<=.)\.[a-z][a-z\d]{0,4}(\.gz)?$/i, "");
}
