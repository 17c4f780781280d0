// Outputs as other programs see them. Each reader gives the values, the voxel size and unit, and our record.
import { python } from "./python.ts";

const tiff = `import tifffile
def opened(file):
    with tifffile.TiffFile(file) as tiff:
        said, tags, values = tiff.imagej_metadata, tiff.pages[0].tags, tiff.asarray()
        size = [tags[name].value[1] / tags[name].value[0] for name in ("YResolution", "XResolution")]
    return dict(type=values.dtype.name, values=said.get("c0", 0) + said.get("c1", 1) * values.astype(float),
        spacing=[said["spacing"], *size], unit=said.get("unit"), record=json.loads(said["proxtomo"]))
`;

const series = `${tiff}
import io, os, zipfile
archive = zipfile.ZipFile(path) if os.path.isfile(path) else None
names = sorted(archive.namelist() if archive else os.listdir(path))
pages = [opened(io.BytesIO(archive.read(name)) if archive else os.path.join(path, name)) for name in names]
seen = dict(pages[0], names=names, values=numpy.stack([page["values"] for page in pages]))
`;

const scripts = {
  tiff: `${tiff}seen = opened(path)`,
  tiff16: `${tiff}seen = opened(path)`,
  "tiff-series": series,
  "tiff16-series": series,
  h5: `import h5py
file = h5py.File(path)
entry = file[file.attrs["default"]]
data = entry[entry.attrs["default"]]
axes = [data[name] for name in data.attrs["axes"]]
values = data[data.attrs["signal"]]
seen = dict(path=values.name, type=values.dtype.name, values=values[()], spacing=[axis[1] - axis[0] for axis in axes],
    unit=axes[0].attrs.get("units"), record=json.loads(entry["reconstruction/parameters/data"][()]),
    title=entry["title"][()], classes=[node.attrs["NX_class"] for node in (entry, data, entry["reconstruction"])])`,
  zarr: `import zarr
group = zarr.open_consolidated(zarr.ZipStore(path, mode="r") if path.endswith(".zip") else path, mode="r")
[scales] = group.attrs["multiscales"]
levels = [group[dataset["path"]][...] for dataset in scales["datasets"]]
def halved(values, factors):
    for axis, factor in enumerate(factors):
        starts = numpy.arange(0, values.shape[axis], factor)
        values = numpy.stack([values.take(range(i, min(i + factor, values.shape[axis])), axis).mean(axis) for i in starts], axis)
    return values
spacings = [numpy.array(dataset["coordinateTransformations"][0]["scale"]) for dataset in scales["datasets"]]
means = [halved(levels[0].astype(float), numpy.rint(spacing / spacings[0]).astype(int)) for spacing in spacings[1:]]
seen = dict(type=levels[0].dtype.name, values=levels[0], spacing=spacings[0], unit=scales["axes"][0].get("unit"),
    record=group.attrs["proxtomo"], attributes=group.attrs.asdict(), shapes=[level.shape for level in levels],
    levelsAreMeans=all(numpy.allclose(level, mean, 1e-6, 1e-9, True) for level, mean in zip(levels[1:], means)))`,
};

export const calibratedFormats = Object.keys(scripts) as (keyof typeof scripts)[];

export function openOutput(format: keyof typeof scripts, path: string) {
  const flat = `dict(seen, shape=seen["values"].shape, values=seen["values"].astype("<f4").tobytes().hex())`;
  const seen = python(`${scripts[format]}\ngive(${flat})`, path);
  return { ...seen, values: new Float32Array(new Uint8Array(Buffer.from(seen.values, "hex")).buffer) };
}

/** The largest difference, as a share of the range of `exact`. */
export function worstError(values: Float32Array, exact: Float32Array) {
  const sorted = exact.toSorted();
  const worst = exact.reduce((most, value, i) => Math.max(most, Math.abs(value - values[i])), 0);
  return worst / (sorted[sorted.length - 1] - sorted[0]);
}

/** Half a level of 16 bits, and the rounding of a float. */
export const allowedError = (format: string) => (format.startsWith("tiff16") ? 0.51 / 65535 : 0);
