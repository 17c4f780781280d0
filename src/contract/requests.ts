import { Type } from "typebox";
import { axes } from "./grid.ts";
import { exampleJobId, JobState, jobIdPattern, trialHours } from "./job.ts";
import { outputFormatNames } from "./output-formats.ts";
import { Params } from "./params.ts";
import { closed } from "./scan-params.ts";
import { verdicts } from "./verdict.ts";

export const NoQuery = Type.Object({}, closed);

export const JobPath = Type.Object({
  id: Type.String({ description: "The job's id.", examples: [exampleJobId] }),
});

export const ZarrPath = Type.Object({
  ...JobPath.properties,
  "*": Type.String({
    description: "A path in the store, such as `0/.zarray` or `0/5/0/0`.",
    examples: [".zattrs"],
  }),
});

export const DownloadHeaders = Type.Partial(
  Type.Object({
    Range: Type.String({ description: "One range of bytes, such as `bytes=1048576-`." }),
    "If-Range": Type.String({ description: "An `ETag`. If the file has another by now, all of it is sent." }),
    "If-None-Match": Type.String({ description: "An `ETag`. If the file still has it, nothing is sent." }),
  }),
);

export const defaultPageSize = 50;

export const ListQuery = Type.Partial(
  Type.Object({
    state: JobState,
    q: Type.String({
      maxLength: 1000,
      description:
        "Only jobs that have each of these words in their name, label or file names, in any case. A word of eight or more signs may be part of the id.",
    }),
    trial: Type.Boolean({ default: false, description: "List the trials in place of the other jobs." }),
    parent: Type.String({ pattern: `^${jobIdPattern}$`, description: "Only the reruns of this job." }),
    verdict: Type.Enum([...verdicts], { description: "Only jobs with this verdict." }),
    finishedAfter: Type.String({
      format: "date-time",
      description: "Only jobs that ended after this time, such as `2030-01-31T08:00:00Z`.",
    }),
    limit: Type.Integer({
      minimum: 1,
      maximum: 1000,
      default: defaultPageSize,
      description: "Jobs per page.",
    }),
    cursor: Type.String({ pattern: `^${jobIdPattern}$`, description: "The last page's `nextCursor`." }),
  }),
  closed,
);

const partial = Type.Boolean({
  default: false,
  description: "Give what is finished of a job that is running, was cancelled or failed.",
});

export const ImageQuery = Type.Partial(
  Type.Object({
    format: Type.Enum(outputFormatNames, {
      default: "png",
      description:
        "`png` is windowed, for viewing. `tiff16`, `tiff16-series` and `dicom` have 16-bit levels, with the scale and offset back to attenuation. The others hold the exact float32 values. A series, `dicom` and `zarr` come as a ZIP.",
    }),
    axis: Type.Enum([...axes], {
      default: "z",
      description:
        "What `slice` counts along: `y` gives `volume[:, slice, :]`, and `x` gives `volume[:, :, slice]`.",
    }),
    slice: Type.Integer({
      minimum: 0,
      description:
        "One slice of the result, from 0. Default: all of them; for a PNG or a side view, the middle one.",
    }),
    partial,
    sketch: Type.Boolean({
      default: false,
      description:
        "As `partial`, with the job's coarse first picture in place of what is not finished, if `progress.hasSketch`.",
    }),
    min: Type.Number({
      description: "PNG and 16 bits: the attenuation that is black. Default: from the whole stack.",
    }),
    max: Type.Number({
      description: "PNG and 16 bits: the attenuation that is white. Default: from the whole stack.",
    }),
    maxSide: Type.Integer({
      minimum: 1,
      maximum: 512,
      description:
        "One plane as PNG or NPY: at most so many values along each side, picked evenly. Only their rows are read. Default: all.",
    }),
    squarePixels: Type.Boolean({
      default: false,
      description: "PNG: stretch a side view to its true proportions, where the voxels are no cubes.",
    }),
  }),
  closed,
);

export const MetricsQuery = Type.Partial(
  Type.Object({
    format: Type.Enum(["json", "csv"], {
      default: "json",
      description: "`csv` gives the history as a table, with a row per slice and iteration.",
    }),
    slice: Type.Integer({ minimum: 0, description: "Only this slice, from 0. Default: all of them." }),
    partial,
  }),
  closed,
);

const trial = Type.Boolean({
  default: false,
  description: `A trial stays out of the job list, and is deleted ${trialHours} hours after its end. Without \`input.slices\` it has the middle slice alone.`,
});

export const SubmitQuery = Type.Partial(Type.Object({ trial }), closed);

export const RerunQuery = Type.Partial(
  Type.Object({
    trial,
    from: Type.Enum(["params", "resolved"], {
      default: "params",
      description:
        "What the body changes. From a trial's `resolved`, a job that is no trial has exactly its settings, on all slices.",
    }),
    replace: Type.Boolean({
      default: false,
      description: "Take the body as the whole of the parameters, rather than as changes to the old ones.",
    }),
  }),
  closed,
);

export const maxWaitSeconds = 3600;

export const WaitHeaders = Type.Partial(
  Type.Object({
    Prefer: Type.String({
      description: `\`wait=SECONDS\` holds the answer until the job is final, for that long and at most ${maxWaitSeconds} s.`,
    }),
  }),
);

export const maxIdempotencyKeyLength = 255;

export const SubmitHeaders = Type.Partial(
  Type.Object({
    ...WaitHeaders.properties,
    "Idempotency-Key": Type.String({
      minLength: 1,
      maxLength: maxIdempotencyKeyLength,
      description:
        "Makes a retry safe: the same request with the same key gives the same job, while that exists.",
    }),
  }),
);

export const Binary = (description: string) => Type.String({ format: "binary", description });

const VECTORS = "Any orbit: twelve numbers for each view as text or NPY, or RTK's geometry as XML.";

export const ScanUpload = Type.Object(
  {
    sinogram: Binary("The scan: one file, whose format is told by its content, or a ZIP of a folder."),
    flat: Type.Optional(Binary("Frames of the open beam: one file, or a ZIP of several.")),
    dark: Type.Optional(Binary("Frames without the beam: one file, or a ZIP of several.")),
    angles: Type.Optional(Binary("The angle of each view.")),
    vectors: Type.Optional(Binary(VECTORS)),
    mask: Type.Optional(Binary("The support: the image is 0 where this is 0.")),
    reference: Type.Optional(Binary("The true image, for RMSE, PSNR and SSIM.")),
    // /docs fills the form with this example, so it must suit any file.
    params: Type.Optional({ ...Params, examples: [{ label: "my scan", algorithm: { smoothing: 1 } }] }),
  },
  {
    ...closed,
    title: "ScanUpload",
    description: "Parts in any order. `params` is JSON, as a field or a file.",
  },
);

const Path = (description: string) => Type.String({ minLength: 1, maxLength: 4096, description });

export const ScanInPlace = Type.Object(
  {
    sources: Type.Object(
      {
        sinogram: Path("The scan: a folder, an archive, or a file whose neighbours belong to it."),
        flat: Type.Optional(Path("Frames of the open beam.")),
        dark: Type.Optional(Path("Frames without the beam.")),
        angles: Type.Optional(Path("The angle of each view.")),
        vectors: Type.Optional(Path(VECTORS)),
        mask: Type.Optional(Path("The support: the image is 0 where this is 0.")),
        reference: Type.Optional(Path("The true image, for RMSE, PSNR and SSIM.")),
      },
      {
        ...closed,
        description:
          "Each is a path on the service's machine, absolute or counted from a source root; an `s3://` address, which for a folder ends in `/`; or `upload:ID`.",
        examples: [{ sinogram: "/data/scans/tooth" }],
      },
    ),
    params: Type.Optional(Params),
  },
  {
    ...closed,
    title: "ScanInPlace",
    description:
      "A scan that was uploaded before, or that stays where it is, under one of `PROXTOMO_SOURCE_ROOTS`. It is read, and never changed or deleted.",
  },
);

/** The two ways in which a scan comes. */
export const ScanBody = {
  content: { "multipart/form-data": { schema: ScanUpload }, "application/json": { schema: ScanInPlace } },
};
