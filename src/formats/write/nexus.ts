import type { LengthUnit } from "../../contract/arrays.ts";
import type { ImageFacts } from "../../contract/outputs.ts";
import { type Hdf5Node, hdf5Header } from "./hdf5.ts";
import { program, recordText } from "./record.ts";

const micrometres: Record<LengthUnit, number> = { nm: 1e-3, um: 1, mm: 1e3, cm: 1e4, m: 1e6 };

/** The image as NeXus's default plot, with a coordinate for each voxel's centre. */
function dataGroup({ axes, unit }: ImageFacts): Hdf5Node {
  const coordinates = axes.map(({ name, length, spacing, origin }) => [
    name,
    {
      value: Float64Array.from({ length }, (_, i) => origin + i * spacing),
      attributes: { units: unit ?? undefined },
    },
  ]);
  const calibration = unit && {
    units: `1/${unit}`,
    // Where Fiji's HDF5 reader looks for the voxel size.
    element_size_um: Float64Array.from(axes, ({ spacing }) => spacing * micrometres[unit]),
  };
  return {
    attributes: {
      NX_class: "NXdata",
      signal: "data",
      axes: axes.map(({ name }) => name),
      ...Object.fromEntries(axes.map(({ name }, index) => [`${name}_indices`, index])),
    },
    children: {
      data: {
        shape: axes.map(({ length }) => length),
        attributes: { long_name: "attenuation", ...calibration },
      },
      ...Object.fromEntries(coordinates),
    },
  };
}

function processGroup(image: ImageFacts): Hdf5Node {
  const note = { type: { value: "application/json" }, data: { value: recordText(image) } };
  return {
    attributes: { NX_class: "NXprocess" },
    children: {
      program: { value: program.name },
      version: { value: program.version },
      parameters: { attributes: { NX_class: "NXnote" }, children: note },
    },
  };
}

/** All of a NeXus file but the values of `/entry/data/data`, which follow it. */
export function nexusHeader(image: ImageFacts): Uint8Array {
  const entry = {
    attributes: { NX_class: "NXentry", default: "data" },
    children: { title: { value: image.name }, data: dataGroup(image), reconstruction: processGroup(image) },
  };
  return hdf5Header({
    attributes: {
      NX_class: "NXroot",
      default: "entry",
      creator: program.name,
      creator_version: program.version,
    },
    children: { entry },
  });
}
