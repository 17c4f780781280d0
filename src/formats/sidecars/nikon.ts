import { lengthUnits } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import { readNeighbour, stemOf } from "../tree/neighbours.ts";
import type { Place } from "../tree/tree.ts";
import { readNumberedAngles } from "./numbered-lists.ts";
import type { Statement, Vendor } from "./vendor.ts";

/** The `.xtekct` of Nikon's X-Tek scanners. */
export const nikon: Vendor = {
  name: "Nikon",
  wrote: (ini) => ini.has("XTekCT") || ini.has("XTekHelix"),
  async read(ini, place): Promise<Statement> {
    const scan = ini.section(ini.has("XTekCT") ? "XTekCT" : "XTekHelix");
    const name = scan.text("InputName") ?? scan.text("Name");
    const [rows, width] = [scan.count("DetectorPixelsY"), scan.length("DetectorPixelSizeX")];
    const height = scan.length("DetectorPixelSizeY") ?? width;
    const lift = scan.number("DetectorOffsetY");
    return {
      frames: {
        prefix: name && name + (scan.text("InputSeparator") ?? ""),
        folder: subfolder(scan.text("InputFolderName")),
        count: scan.count("Projections"),
        rows,
        columns: scan.count("DetectorPixelsX"),
      },
      unit: lengthUnit(scan.text("Units") ?? "mm"),
      sourceToOrigin: scan.length("SrcToObject"),
      sourceToDetector: scan.length("SrcToDetector"),
      // VoxelSizeX is that of the vendor's reconstruction, which the operator chooses freely.
      pitch: width,
      aspect: width && height && height / width,
      // A detector that is lifted meets the central ray further down.
      centerRow: rows && height && lift ? (rows - 1) / 2 + lift / height : undefined,
      firstAngle: scan.number("InitialAngle"),
      angleStep: scan.number("AngularStep"),
      angleList: place && (await findAngleList(place, name)),
      isClockwise: true,
      slant: scan.number("ObjectTilt"),
      leavesCircle: ini.has("XTekHelix"),
      // The frames are seen from behind the detector.
      mirrored: true,
      signInDoubt: ["centerRow"],
      openBeam: scan.number("WhiteLevel"),
    };
  },
};

/** A path on the scanner's own computer says nothing of where the frames are now. */
function subfolder(path = ""): string | undefined {
  const parts = path.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  return /^[\\/]|:/.test(path) || parts.includes("..") ? undefined : parts.join("/") || undefined;
}

function lengthUnit(text: string): Statement["unit"] {
  const unit = lengthUnits.find((known) => known === text.toLowerCase().replace(/[µμ]/, "u"));
  if (unit) return unit;
  throw unusable(
    "invalid-metadata",
    `gives ${quote(text)} for "Units". Use one of ${lengthUnits.join(", ")}.`,
  );
}

async function findAngleList(place: Place, scanName?: string): Promise<Statement["angleList"]> {
  const stems = [stemOf(place), ...(scanName ? [scanName] : [])];
  const names = [...stems.flatMap((stem) => [`${stem}.ang`, `${stem}_ctdata.txt`]), "_ctdata.txt"];
  return readNeighbour(place, names, (file, name) => ({ name, angles: readNumberedAngles(file) }));
}
