import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const script = fileURLToPath(new URL("scikit_image.py", import.meta.url));

/**
 * The CPU seconds of scikit-image's `iradon` and of the fastest of so many sweeps of `iradon_sart`, and the RMSE
 * after them all. Undefined without scikit-image.
 */
export function scikitImage(
  image: Float32Array,
  views: number,
  sweeps: number,
): { iradon: number; sweep: number; rmse: number } | undefined {
  const args = [script, Math.sqrt(image.length), views, sweeps].map(String);
  for (const python of ["python3", "/usr/bin/python3"]) {
    const { status, stdout } = spawnSync(python, args, { input: image, encoding: "utf8" });
    if (status === 0) return JSON.parse(stdout);
  }
  return undefined;
}
