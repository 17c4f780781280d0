import { readNeighbour, stemOf } from "../tree/neighbours.ts";
import type { Place } from "../tree/tree.ts";
import type { IniSection } from "./ini.ts";
import { readNumberedShifts } from "./numbered-lists.ts";
import type { Statement, Vendor } from "./vendor.ts";

const keys = {
  sourceToOrigin: ["Object to Source (mm)", "Source to Object (mm)", "Object to Source"],
  sourceToDetector: ["Camera to Source (mm)", "Source to Camera (mm)", "Camera to Source"],
  step: ["Rotation Step (deg)", "Rotation Step (degrees)", "Rotation Step"],
};

/** The `.log` of Bruker's SkyScan scanners. Reconstruction appends sections that use the same keys for its slices. */
export const skyscan: Vendor = {
  name: "SkyScan",
  wrote: (ini) => ini.section("Acquisition").has(...keys.sourceToOrigin, "Image Pixel Size (um)"),
  async read(ini, place): Promise<Statement> {
    const scan = ini.section("Acquisition");
    const pixel = scan.length("Image Pixel Size (um)") ?? scan.length("Scaled Image Pixel Size (um)");
    const [prefix, rows] = [scan.text("Filename Prefix"), scan.count("Number of Rows")];
    const line = scan.number("Optical Axis (line)");
    return {
      frames: {
        prefix,
        count: scan.count("Number of Files"),
        rows,
        columns: scan.count("Number of Columns"),
      },
      unit: "mm",
      sourceToOrigin: scan.length(...keys.sourceToOrigin),
      sourceToDetector: scan.length(...keys.sourceToDetector),
      pitch: binnedPitch(ini.section("System"), scan),
      pitchAtAxis: pixel && pixel / 1000,
      angleStep: scan.number(...keys.step),
      isClockwise: /^cw/i.test(scan.text("Rotation Direction") ?? ""),
      // SkyScan numbers its cross-sections from the bottom, and this line is taken to count likewise.
      centerRow: rows && line ? rows - 1 - line : undefined,
      shiftList: place && (await findShiftList(place, prefix)),
      leavesCircle: /spiral|helical/i.test(scan.text("Scanning Trajectory") ?? ""),
      signInDoubt: ["centerRow", "shifts"],
      isCalibrated: /^on/i.test(scan.text("Flat Field Correction") ?? ""),
      openBeam: scan.number("Reference Intensity"),
    };
  },
};

/** The thermal shifts, which the scanner measures from a second, short scan. */
function findShiftList(place: Place, prefix?: string): Promise<Statement["shiftList"]> {
  const names = [stemOf(place), ...(prefix ? [prefix] : [])].map((stem) => `${stem}_TS.csv`);
  return readNeighbour(place, names, (file, name) => ({ name, ...readNumberedShifts(file) }));
}

/** The camera's pixel is stated before binning, which is written as "2x2". */
function binnedPitch(system: IniSection, scan: IniSection): number | undefined {
  const pixel = system.length("Camera Pixel Size (um)");
  const binning = Number.parseInt(scan.text("Camera binning") ?? "", 10);
  return pixel && binning > 0 ? (pixel * binning) / 1000 : undefined;
}
