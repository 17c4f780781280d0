import type { ImageFormat, ImageQuery, Job } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { downloadHistory, downloadImage } from "../service/download.ts";
import { actionButton } from "../ui/action-button.ts";
import { openDialog } from "../ui/dialog.ts";
import { button, div, h } from "../ui/dom.ts";
import type { ViewerState } from "../viewer/state.ts";
import { stepsOf } from "../viewer/volume.ts";
import { isDone } from "./volume.ts";

type Offers = Partial<Record<ImageFormat, [name: string, use: string]>>;

const ofTheVolume: Required<Omit<Offers, "png">> = {
  tiff: ["TIFF", "Exact values with the voxel size, for ImageJ and napari"],
  tiff16: ["16-bit TIFF", "Half the size, with the scale back to attenuation"],
  "tiff-series": ["TIFF series", "A ZIP with a file for each slice"],
  "tiff16-series": ["16-bit series", "The same in 16 bits"],
  h5: ["NeXus HDF5", "For h5py and beamlines' software"],
  zarr: ["OME-Zarr", "A ZIP with several scales, for large volumes"],
  nifti: ["NIfTI", "For 3D Slicer, ITK and nibabel. Exact values."],
  nrrd: ["NRRD", "For 3D Slicer and ParaView. Exact values."],
  dicom: ["DICOM series, as a ZIP", "For medical viewers. 16 bits, and no Hounsfield scale."],
  npy: ["NPY", "Exact values, for NumPy"],
};

const ofThePlane: Offers = {
  png: ["PNG", "A grey picture in the viewer's window and proportions"],
  tiff: ["TIFF of this view", "Its exact values"],
};

function choice(name: string, use: string, action: () => Promise<void>): HTMLElement {
  return div("download", actionButton(name, action), h("span", { className: "muted" }, use));
}

function zarrAddress({ id }: Job): HTMLElement {
  const box = h("input", { value: service().zarrUrl(id), readOnly: true, onfocus: () => box.select() });
  return h("label", { className: "download" }, "OME-Zarr address", box);
}

/** Offers the whole result in each format, and the plane that is on view. */
export function chooseDownload(job: Job, state: ViewerState): void {
  const partial = job.state !== "succeeded" || undefined;
  const axis = state.active.value;
  const slice = state.position.value[axis];
  const { name, numbers } = stepsOf(state.volume, axis);
  const offers = (list: Offers, query: (format: string) => ImageQuery): HTMLElement[] =>
    Object.entries(list).map(([format, [name, use]]) =>
      choice(name, use, () =>
        downloadImage(job, { format: format as ImageFormat, partial, ...query(format) }),
      ),
    );
  const plane = offers(ofThePlane, (format) => ({
    axis,
    slice,
    ...(format === "png" && { ...state.window.value, squarePixels: true }),
  }));
  const hasHistory = !partial && job.resolved?.algorithm?.method !== "fbp";

  const dialog = openDialog(
    "Download",
    div(
      "downloads",
      h("h3", {}, job.progress.slices > 1 ? "All slices" : "The image"),
      partial && h("p", { className: "muted" }, "Slices that are not finished hold NaN."),
      ...offers(ofTheVolume, () => ({})),
      !partial && zarrAddress(job),
      hasHistory && choice("History CSV", "The figures of every iteration", () => downloadHistory(job)),
    ),
    (axis !== "z" || isDone(job, slice)) &&
      div("downloads", h("h3", {}, `${name} ${numbers[slice]}`), ...plane),
    div(
      "actions end",
      button("Close", () => dialog.close()),
    ),
  );
}
