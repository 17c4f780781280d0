import { stemOf } from "../tree/neighbours.ts";
import type { Statement, Vendor } from "./vendor.ts";

/** The `.pca` of Phoenix (GE, Waygate) scanners. `NumberImages` recurs in the section on calibration. */
export const phoenix: Vendor = {
  name: "Phoenix",
  wrote: (ini) => ini.section("Geometry").has("FOD", "FDD") && ini.has("CT"),
  read(ini, place): Statement {
    const [geometry, scan, image, detector] = ["Geometry", "CT", "Image", "Detector"].map((title) =>
      ini.section(title),
    );
    const [count, sector] = [scan.count("NumberImages"), scan.number("RotationSector")];
    // The detector's pixel is stated before binning, whose modes are not documented. The voxel's size includes it.
    const isBinned = detector.number("Binning") !== 0 || ini.section("ImgProc").number("SwBin");
    const [width, height] = [geometry.length("VoxelSizeX"), geometry.length("VoxelSizeY")];
    return {
      frames: {
        prefix: place && stemOf(place),
        count,
        rows: image.count("DimY"),
        columns: image.count("DimX"),
      },
      unit: "mm",
      sourceToOrigin: geometry.length("FOD"),
      sourceToDetector: geometry.length("FDD"),
      pitch: isBinned ? undefined : detector.length("PixelsizeX"),
      pitchAtAxis: width,
      aspect: width && height && height / width,
      centerRow: geometry.number("cy") || undefined,
      angleStep: count && sector && sector / count,
      leavesCircle: !!ini.section("Trajectory").number("Active"),
      isCalibrated: ini.has("CalibImages"),
      openBeam: image.number("FreeRay"),
    };
  },
};
