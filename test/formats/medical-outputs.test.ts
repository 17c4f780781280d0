// NIfTI, NRRD and DICOM, as nibabel, pydicom and VTK read them.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { imageFactsOf } from "../../src/contract/outputs.ts";
import { bytesIn, exportOf } from "../../src/formats/index.ts";
import { ownFileSync } from "../../src/formats/own-files.ts";
import { readRecord } from "../../src/formats/read-record.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { python } from "../support/python.ts";

let top: string;
beforeAll(async () => {
  top = await makeTempDir();
});
afterAll(() => removeDir(top));

// VTK takes a first axis of under ten voxels in NRRD for colours.
const [height, width] = [4, 12];
const voxelSize = { z: 30, y: 20, x: 20 };
/** A voxel's value tells where it lies in the scan, in micrometres. So a reader's values and its places can be held against each other. */
const valueAt = (x: number, y: number, z: number) => (x + 7 * y + 31 * z - 9000) * 1e-6;
const metadata = { note: 'a "b" \\n {é}' };

async function writeAll(sliceNumbers: number[]) {
  const step = sliceNumbers[1] - sliceNumbers[0];
  const origin = { z: step * sliceNumbers[0] * voxelSize.z, y: 40, x: 100 };
  const grid = { sliceNumbers, voxelSize, origin, unit: "um" } as const;
  const facts = imageFactsOf({
    name: "zähne\\1",
    grid,
    height,
    width,
    metadata,
    resolved: { input: { slices: { step } } },
  });
  const read = (page: number) =>
    new Float32Array(height * width).map((_, at) =>
      valueAt(100 + 20 * (at % width), 40 + 20 * Math.floor(at / width), 30 * sliceNumbers[page]),
    );
  const folder = join(top, String(step));
  await mkdir(join(folder, "dicom"), { recursive: true });
  for (const [format, name] of [
    ["nifti", "v.nii"],
    ["nrrd", "v.nrrd"],
    ["dicom", "dicom"],
  ] as const) {
    for (const { path, segments } of exportOf(
      { image: { ...facts, window: { min: -0.001, max: 0.004 } }, read },
      format,
      { asFolder: true },
    )) {
      await writeFile(join(folder, name, path), bytesIn(segments));
      const bytes = await readFile(join(folder, name, path));
      expect(ownFileSync({ size: bytes.length, start: (length) => bytes.subarray(0, length) })).toBe(
        "result",
      );
    }
    expect(readRecord(join(folder, name))).toMatchObject({ metadata, unit: "um" });
  }
  return folder;
}

const script = `import glob, nibabel, pydicom
from vtkmodules.vtkIOImage import vtkDICOMImageReader, vtkNIFTIImageReader, vtkNrrdReader
from vtkmodules.util.numpy_support import vtk_to_numpy
def placed(values, affine):
    index = numpy.indices(values.shape).reshape(3, -1)
    return numpy.vstack([affine[:3, :3] @ index + affine[:3, 3:], values.reshape(1, -1)]).T
nii = nibabel.load(path + "/v.nii")
to_lps = numpy.diag([-1, -1, 1, 1])
files = [pydicom.dcmread(name) for name in glob.glob(path + "/dicom/*")]
def of_slice(d):
    across, down = numpy.reshape(d.ImageOrientationPatient, (2, 3))
    affine = numpy.column_stack([across * d.PixelSpacing[1], down * d.PixelSpacing[0], [0, 0, 0], d.ImagePositionPatient])
    return placed((d.pixel_array * float(d.RescaleSlope) + float(d.RescaleIntercept)).T[:, :, None], affine)
def by_vtk(reader, name):
    (reader.SetDirectoryName if name == "dicom" else reader.SetFileName)(path + "/" + name)
    reader.Update()
    image = reader.GetOutput()
    return dict(shape=image.GetDimensions(), spacing=numpy.abs(image.GetSpacing()), origin=image.GetOrigin(), values=vtk_to_numpy(image.GetPointData().GetScalars()))
first = files[0]
give(dict(
    sform=placed(nii.get_fdata(), to_lps @ nii.get_sform()), qform=placed(nii.get_fdata(), to_lps @ nii.get_qform()),
    pydicom=numpy.vstack([of_slice(d) for d in files]), unit=nii.header.get_xyzt_units()[0],
    record=json.loads(nii.header.extensions[0].get_content()),
    tags=[str(first.PatientName), first.PatientID, first.RescaleType, first.SeriesDescription],
    uids=[len({d[key].value for d in files}) for key in ("SeriesInstanceUID", "SOPInstanceUID")],
    vtk=[by_vtk(vtkNIFTIImageReader(), "v.nii"), by_vtk(vtkNrrdReader(), "v.nrrd"), by_vtk(vtkDICOMImageReader(), "dicom")]))`;

it.each([[[10, 11, 12]], [[12, 11, 10]]])(
  "puts each value of the slices %j where it lies in the scan, in millimetres",
  async (sliceNumbers) => {
    const read = python(script, await writeAll(sliceNumbers));
    for (const reader of ["sform", "qform", "pydicom"]) {
      expect(read[reader]).toHaveLength(3 * height * width);
      for (const [x, y, z, value] of read[reader])
        expect(value, reader).toBeCloseTo(valueAt(1000 * x, 1000 * y, 1000 * z), 6);
    }
    expect(read).toMatchObject({
      unit: "mm",
      record: { metadata },
      tags: ["", "", "US", "zähne_1"],
      uids: [1, 3],
    });
    const sorted = (values: number[]) => values.toSorted((a, b) => a - b);
    for (const { shape, spacing, values } of read.vtk) {
      expect([shape, spacing]).toEqual([
        [width, height, 3],
        [0.02, 0.02, 0.03].map((length) => expect.closeTo(length, 6)),
      ]);
      expect(sorted(values)).toEqual(
        sorted(read.sform.map((voxel) => voxel[3])).map((value) => expect.closeTo(value, 6)),
      );
      // VTK may turn an array over, but a mirror image would flip an odd number of axes.
      if (sliceNumbers[0] === 10)
        expect(
          [1, width, width * height].reduce(
            (hand, stride) => hand * Math.sign(values[stride] - values[0]),
            1,
          ),
        ).toBe(1);
    }
  },
);
