import { mkdtempSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ProblemError } from "../../src/contract/problem.ts";
import { InputFile } from "../../src/formats/array/bytes.ts";
import { fitToFrames } from "../../src/formats/sidecars/fit.ts";
import { readSidecar, type Sidecar } from "../../src/formats/sidecars/sidecar.ts";
import { DiskFiles } from "../../src/formats/tree/disk.ts";
import { folder, load, refusal, save } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { tiffBytes } from "../support/file-bytes.ts";

const nikon = `[XTekCT]
Name=gear
InputSeparator=_
InputFolderName=raw\\a
SrcToObject=100.125
SrcToDetector=400.5
DetectorPixelsX=64
DetectorPixelsY=33
DetectorPixelSizeX=0.2
WhiteLevel=60000.0
Projections=4
InitialAngle=5.5
AngularStep=90.0
Units=mm
`;
const skyscan = `[System]
Camera Pixel Size (um)=  25.0
[Acquisition]
Filename Prefix=bone~00
Number Of Files=  3
Camera binning=2x2
Object to Source (mm)=50.000
Camera to Source (mm)=250.000
Image Pixel Size (um)=  10.00
Rotation Step (deg)=0.500
[File name convention]
Filename Prefix=bone_rec
`;
const phoenix = `[Geometry]
FDD=800.00000000
FOD=200.00000000
VoxelSizeX=0.10000000
[CT]
NumberImages=4
RotationSector=360.00000000
[CalibValue]
NumberImages=18
[Image]
DimX=64
DimY=32
FreeRay=3400
[Detector]
PixelsizeX=0.20000000
Binning=1
`;

async function readPath(path: string) {
  const file = new InputFile(path);
  const tree = new DiskFiles({ paths: [path], root: dirname(path) });
  return readSidecar(file, { tree, name: basename(path) }).finally(() => file.close());
}

async function read(content: string | Buffer, beside: Record<string, string> = {}) {
  const home = mkdtempSync(join(folder, "scan-"));
  for (const [name, text] of Object.entries({ ...beside, "part.any": content }))
    writeFileSync(join(home, name), text);
  return (await readPath(join(home, "part.any"))) as Sidecar;
}

const codes = ({ warnings }: Pick<Sidecar, "warnings">) => warnings.map(({ code }) => code);

it("reads Nikon's keys", async () => {
  expect(await read(nikon)).toMatchObject({
    vendor: "Nikon",
    frames: { prefix: "gear_", folder: "raw/a", count: 4, rows: 33, columns: 64 },
    metadata: {
      fan: { sourceToOrigin: 100.125, sourceToDetector: 400.5 },
      detectorSpacing: 0.2,
      unit: "mm",
      angles: [-5.5, -95.5, -185.5, -275.5],
      openBeam: 60000,
    },
    warnings: [],
  });
});

it("moves SkyScan's pixel from the axis to the detector, and takes the scan's own prefix", async () => {
  expect(await read(skyscan)).toMatchObject({
    frames: { prefix: "bone~00", count: 3 },
    metadata: { detectorSpacing: 0.05, angles: [0, 0.5, 1], openBeam: undefined },
    warnings: [],
  });
  expect((await read(skyscan.replace(/Image Pixel.*/, ""))).metadata.detectorSpacing).toBe(0.05);
});

it("takes Phoenix's keys by section, and its binned pixel", async () => {
  expect(await read(phoenix)).toMatchObject({
    frames: { prefix: "part", count: 4, rows: 32, columns: 64 },
    metadata: { detectorSpacing: 0.4, angles: [0, 90, 180, 270], openBeam: 3400 },
    warnings: [],
  });
});

describe.each(Object.entries({ nikon, skyscan, phoenix }))("%s", (_, text) => {
  it.each<[string, string | Buffer]>([
    ["UTF-16", Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["Windows-1252", Buffer.from(text.replaceAll("(um)", "(µm)"), "latin1")],
    ["decimal commas", text.replaceAll(".", ",")],
    ["capitals and spaces", text.replace(/^[^=\n]+/gm, (key) => ` ${key.toUpperCase()} `)],
    ["every key twice", text + text],
  ])("is the same with %s", async (_, variant) => {
    expect(await read(variant)).toEqual(await read(text));
  });

  it("when edited gives sound values or a clear error", async () => {
    const pieces = fc.constantFrom(..."=[]\n,.-0e9 ;", "", "NaN", "1e999", "99999999");
    const edits = fc.array(fc.tuple(fc.nat(text.length), fc.nat(12), pieces), { maxLength: 5 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const edited = changes.reduce(
        (now, [at, gone, added]) => now.slice(0, at) + added + now.slice(at + gone),
        text,
      );
      const found = await read(edited).catch((error) => void expect(error).toBeInstanceOf(ProblemError));
      const { fan, detectorSpacing = 1, angles = [] } = found?.metadata ?? {};
      expect(Math.min(detectorSpacing, ...Object.values(fan ?? {}))).toBeGreaterThan(0);
      expect(angles.every(Number.isFinite)).toBe(true);
    });
    await fc.assert(property, { numRuns: 100 });
  });
});

it.each(["", "0\n1\n2\n", "[General]\nFOD=3\n", "[0, 1, 2]", "[Acquisition]\nExposure=3\n"])(
  "takes %j for no sidecar",
  async (text) => expect(await read(text)).toBeUndefined(),
);

it.each([
  ["gear.ang", "Proj\tAngle(deg)\n1:\t000.5\n2:\t090.5\n3:\t181\n4:\t270\n"],
  [
    "_ctdata.txt",
    "Views\tFrames\n4\t1\nView\tAngle\tTime\n1\t0,5\t3\n2\t90,5\t4\n3\t181\t5\n4\t270\t6\n5\t360\t7\n",
  ],
])("takes the measured angles in %s where no step is stated", async (name, list) => {
  const found = await read(nikon.replace("AngularStep=90.0", ""), { [name]: list });
  expect(found).toMatchObject({
    angleFile: name,
    metadata: { angles: [-0.5, -90.5, -181, -270] },
    warnings: [],
  });
});

it.each([
  [nikon.replace("=400.5", "=40.5"), /behind the detector/],
  [nikon.replace("=400.5", "=far"), /"far" for "SrcToDetector" in line 6/],
  [nikon.replace("=60000.0", "=60,000"), /decimal mark/],
  [nikon.replace("=4\n", "=4000000000\n"), /The limit/],
  [`${nikon}Projections=5`, /but "5" in line 15/],
])("refuses what cannot be so: %#", (text, message) => expect(read(text)).rejects.toThrow(message));

it("refuses a list of angles that skips a view", async () => {
  await expect(read(nikon, { "part.ang": "Angles\n1: 0\n3: 180\n" })).rejects.toThrow(/"part.ang".*line 3/);
});

it("warns of keys that are missing or disagree", async () => {
  const lacking = await read(skyscan.replace(/Camera to.*/, ""));
  expect(lacking.metadata).toMatchObject({ fan: undefined, detectorSpacing: 0.01 });
  expect(codes(lacking)).toEqual(["sidecar-incomplete"]);
  expect(codes(await read(skyscan.replace("2x2", "1x1")))).toEqual(["sidecar-conflict"]);
  expect(codes(await read(nikon, { "gear.ang": "Angles\n1: 0\n2: 9\n" }))).toEqual(["sidecar-conflict"]);
});

it("fits a closing frame, and frames that were binned or cropped", async () => {
  const sidecar = await read(nikon);
  expect(fitToFrames(sidecar, [5, 33, 64])).toMatchObject({
    metadata: { angles: [-5.5, -95.5, -185.5, -275.5, -365.5] },
    warnings: [],
  });
  const [binned, cropped] = [fitToFrames(sidecar, [4, 16, 32]), fitToFrames(sidecar, [4, 33, 32])];
  expect([binned, cropped].map(({ metadata }) => metadata.detectorSpacing)).toEqual([0.4, 0.2]);
  expect([binned, cropped].flatMap(codes)).toEqual(["sidecar-frame-size", "sidecar-frame-size"]);
});

describeWithSamples("real sidecars", () => {
  it.each([
    ["nikon/settings.xtekct", 76.7192516326904, 1127.464, 0.2, 3142, -365.7329],
    ["skyscan/104016~00.log", 27.251, 313.563, 0.1496, 1104, -220.6],
    ["skyscan/Control01.log", 40.03, 212.399, 0.0088, 3979, 198.9],
    ["skyscan/Swimmer01.log", 60.68906, 272.13988, 0.0074, 3755, 187.7],
  ])("%s", async (name, sourceToOrigin, sourceToDetector, pitch, views, lastAngle) => {
    const { metadata, warnings } = (await readPath(sample(`real/sidecars/${name}`))) as Sidecar;
    expect(metadata.fan).toEqual({ sourceToOrigin, sourceToDetector });
    expect(metadata.detectorSpacing).toBeCloseTo(pitch, 4);
    expect(metadata.angles).toHaveLength(views);
    expect(metadata.angles?.at(-1)).toBeCloseTo(lastAngle, 3);
    expect(warnings).toEqual([]);
  });
});

it("serves as the angles part, and asks for its frames as any other", async () => {
  const { metadata } = await load(save(skyscan), { part: "angles" });
  expect(metadata).toEqual({ angles: [0, 0.5, 1], angleUnit: "deg" });
  expect((await refusal(save(nikon))).detail).toMatch(/Nikon.*whole folder/);
});

it("gives a folder its geometry, and leaves the sense of rotation to be tried", async () => {
  const home = mkdtempSync(join(folder, "scan-"));
  writeFileSync(join(home, "gear.xtekct"), nikon.replace("raw\\a", ""));
  for (const view of [1, 2, 3, 4, 5]) {
    writeFileSync(join(home, `gear_000${view}.tif`), tiffBytes(64, 33, Buffer.alloc(64 * 33, view)));
  }
  const { metadata } = await load(home);
  expect(metadata).toMatchObject({ angles: [-5.5, -95.5, -185.5, -275.5, -365.5], detectorSpacing: 0.2 });
  expect(metadata.signInDoubt).toContain("angles");
});
