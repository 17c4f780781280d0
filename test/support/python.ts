import { execFileSync, spawnSync } from "node:child_process";

let interpreter: string | undefined;

const prelude = `import json, sys, numpy
path = sys.argv[1]
def give(value): print(json.dumps(value, default=lambda v: v.decode() if isinstance(v, bytes) else v.tolist()))
`;

/** A Python that has the readers. */
export function pythonCommand() {
  const finds = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))";
  const readers = ["tifffile", "h5py", "zarr", "nibabel", "pydicom", "vtkmodules"];
  interpreter ??= ["/usr/bin/python3", "python3"].find(
    (name) => spawnSync(name, ["-c", finds, ...readers]).status === 0,
  );
  if (!interpreter)
    throw new Error(`The tests need Python with ${readers.join(", ")}. \`npm test\` installs them.`);
  return interpreter;
}

/** Runs a script that has `numpy` and `path`, and returns what it passes to `give`. */
export function python(script: string, path: string) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  return JSON.parse(execFileSync(pythonCommand(), ["-c", prelude + script, path], options));
}
