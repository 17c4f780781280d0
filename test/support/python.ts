import { execFileSync, spawnSync } from "node:child_process";

let interpreter: string | undefined;

const prelude = `import json, sys, numpy
path = sys.argv[1]
def give(value): print(json.dumps(value, default=lambda v: v.decode() if isinstance(v, bytes) else v.tolist()))
`;

/** Runs a script that has `numpy` and `path`, and returns what it passes to `give`. */
export function python(script: string, path: string) {
  const finds =
    "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, ['tifffile', 'h5py', 'zarr'])))";
  interpreter ??= ["/usr/bin/python3", "python3"].find((name) => spawnSync(name, ["-c", finds]).status === 0);
  if (!interpreter)
    throw new Error("The tests need Python with tifffile, h5py and zarr. `npm test` installs them.");
  const options = { encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  return JSON.parse(execFileSync(interpreter, ["-c", prelude + script, path], options));
}
