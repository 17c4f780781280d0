import type { IniSection } from "./ini.ts";
import { notCircular, type Statement, type Vendor } from "./vendor.ts";

const keys = {
  sourceToOrigin: ["Object to Source (mm)", "Source to Object (mm)", "Object to Source"],
  sourceToDetector: ["Camera to Source (mm)", "Source to Camera (mm)", "Camera to Source"],
  step: ["Rotation Step (deg)", "Rotation Step (degrees)", "Rotation Step"],
};

/** The `.log` of Bruker's SkyScan scanners. Reconstruction appends sections that use the same keys for its slices. */
export const skyscan: Vendor = {
  name: "SkyScan",
  wrote: (ini) => ini.section("Acquisition").has(...keys.sourceToOrigin, "Image Pixel Size (um)"),
  read(ini): Statement {
    const scan = ini.section("Acquisition");
    if (/spiral|helical/i.test(scan.text("Scanning Trajectory") ?? "")) throw notCircular();
    const pixel = scan.length("Image Pixel Size (um)") ?? scan.length("Scaled Image Pixel Size (um)");
    return {
      frames: {
        prefix: scan.text("Filename Prefix"),
        count: scan.count("Number of Files"),
        rows: scan.count("Number of Rows"),
        columns: scan.count("Number of Columns"),
      },
      unit: "mm",
      sourceToOrigin: scan.length(...keys.sourceToOrigin),
      sourceToDetector: scan.length(...keys.sourceToDetector),
      pitch: binnedPitch(ini.section("System"), scan),
      pitchAtAxis: pixel && pixel / 1000,
      angleStep: scan.number(...keys.step),
      openBeam: scan.number("Reference Intensity"),
    };
  },
};

/** The camera's pixel is stated before binning, which is written as "2x2". */
function binnedPitch(system: IniSection, scan: IniSection): number | undefined {
  const pixel = system.length("Camera Pixel Size (um)");
  const binning = Number.parseInt(scan.text("Camera binning") ?? "", 10);
  return pixel && binning > 0 ? (pixel * binning) / 1000 : undefined;
}
