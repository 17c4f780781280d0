import { parseJson } from "../contract/parse.ts";
import { angles, type Flag, numberList, numberOrNone, pythonSlice, region, trueOrFalse } from "./flags.ts";

export const inputFlags: Flag[] = [
  { usage: "--dataset <name>", key: "input.dataset", parse: String },
  { usage: "--raw-shape <lengths>", key: "input.raw.shape", parse: numberList },
  { usage: "--raw-type <type>", key: "input.raw.type" },
  { usage: "--raw-byte-order <order>", key: "input.raw.byteOrder" },
  { usage: "--raw-offset <bytes>", key: "input.raw.offset" },
  { usage: "--series <name>", key: "input.series", parse: String },
  { usage: "--flat-series <names>", key: "input.flatSeries", parse: String },
  { usage: "--dark-series <names>", key: "input.darkSeries", parse: String },
  { usage: "--kind <kind>", key: "input.kind" },
  { usage: "--layout <layout>", key: "input.layout" },
  { usage: "--axis <direction>", key: "input.axis" },
  { usage: "--mirrored <true|false>", key: "input.mirrored", parse: trueOrFalse },
  { usage: "--scan-shape <lengths>", key: "input.shape", parse: numberList },
  { usage: "--views <start:stop:step>", key: "input.views", parse: pythonSlice },
  { usage: "--slices <start:stop:step>", key: "input.slices", parse: pythonSlice },
  { usage: "--detectors <start:stop:step>", key: "input.detectors", parse: pythonSlice },
  { usage: "--bin <pixels>", key: "input.bin" },
  { usage: "--drop-bad-rays <true|false>", key: "input.dropBadRays", parse: trueOrFalse },
  { usage: "--correct-drift <true|false>", key: "input.correctDrift", parse: trueOrFalse },
  { usage: "--flat-views <counts>", key: "input.flatViews", parse: numberList },
  { usage: "--wrap-around <range>", key: "input.wrapAround" },
  { usage: "--gap-values <list>", key: "input.gapValues", parse: numberList },
  { usage: "--drop-stray-hits <true|false>", key: "input.dropStrayHits", parse: trueOrFalse },
  { usage: "--remove-stripes", key: "input.removeStripes" },
  { usage: "--stripe-kinds <kinds>", key: "input.stripeKinds" },
  { usage: "--align", key: "input.align" },
  { usage: "--column-shifts <list>", key: "input.shifts.columns", parse: numberList },
  { usage: "--view-gains <list>", key: "input.viewLevels.gains", parse: numberList },
  { usage: "--view-offsets <list>", key: "input.viewLevels.offsets", parse: numberList },
  { usage: "--row-shifts <list>", key: "input.shifts.rows", parse: numberList },
  {
    usage: "--delta-beta <ratio>",
    key: "input.phaseRetrieval.deltaBeta",
    help: "Retrieve the phase by Paganin's filter, with this δ/β. It needs the next two flags.",
  },
  { usage: "--energy <keV>", key: "input.phaseRetrieval.energy" },
  { usage: "--propagation-distance <length>", key: "input.phaseRetrieval.distance" },
  { usage: "--open-beam <intensity>", key: "input.openBeam" },
  { usage: "--photons <count>", key: "input.photons" },
  { usage: "--beam-hardening <c0,c1,...|disc>", key: "input.beamHardening", parse: numberList },
];

/** These keys are the same in a job's parameters and in a simulation. */
export const geometryFlags: Flag[] = [
  { usage: "--geometry <type>", key: "geometry.type" },
  {
    usage: "--angle-range <start:stop>",
    key: "geometry.angles",
    help: "Spread the views evenly over this range, such as 0:360. Or list their angles: 0,30,75.",
    parse: angles,
  },
  {
    usage: "--endpoint",
    key: "geometry.angles.endpoint",
    help: "The last view lies at the end of the range.",
  },
  { usage: "--angle-unit <unit>", key: "geometry.angleUnit" },
  { usage: "--center <index>", key: "geometry.center" },
  { usage: "--unit <unit>", key: "geometry.unit" },
  { usage: "--detector-spacing <length>", key: "geometry.detectorSpacing" },
  { usage: "--row-spacing <length>", key: "geometry.rowSpacing" },
  { usage: "--center-row <index>", key: "geometry.centerRow" },
  { usage: "--tilt <degrees>", key: "geometry.tilt" },
  { usage: "--source-to-origin <length>", key: "geometry.sourceToOrigin" },
  { usage: "--source-to-detector <length>", key: "geometry.sourceToDetector" },
  { usage: "--slant <degrees>", key: "geometry.slant" },
  { usage: "--helix-feed <length>", key: "geometry.helixFeed" },
  { usage: "--detector-shape <shape>", key: "geometry.detectorShape" },
];

const imageFlags: Flag[] = [
  { usage: "--size <pixels>", key: "image.size" },
  { usage: "--pixel-size <length>", key: "image.pixelSize" },
  { usage: "--depth <slices>", key: "image.depth" },
  { usage: "--depth-margin <slices>", key: "image.depthMargin" },
  { usage: "--margin <pixels>", key: "image.margin" },
  {
    usage: "--region <rows,columns>",
    key: "image.region",
    help: "The part of each slice to give, in pixels of the whole image: `100:180,40:120`.",
    parse: region,
  },
  { usage: "--block-width <pixels>", key: "image.blockWidth" },
  { usage: "--block-slices <count>", key: "image.blockSlices" },
  { usage: "--support <disc>", key: "image.support" },
];

export const algorithmFlags: Flag[] = [
  { usage: "--method <method>", key: "algorithm.method" },
  { usage: "--smoothing <factor>", key: "algorithm.smoothing" },
  { usage: "--blur <voxels>", key: "algorithm.blur" },
  { usage: "--steering <share>", key: "algorithm.steering" },
  { usage: "--coupling <weight>", key: "algorithm.coupling" },
  { usage: "--ray-weights <weights>", key: "algorithm.rayWeights" },
  { usage: "--preset <preset>", key: "algorithm.preset" },
  { usage: "--operator <operator>", key: "algorithm.operator" },
  { usage: "--filter <filter>", key: "algorithm.filter" },
  { usage: "--max-iterations <count>", key: "algorithm.maxIterations" },
  { usage: "--relaxation <lambda>", key: "algorithm.relaxation" },
  { usage: "--beta0 <beta>", key: "algorithm.beta0" },
  { usage: "--gamma <factor>", key: "algorithm.gamma" },
  { usage: "--epsilon <misfit>", key: "algorithm.epsilon" },
  {
    usage: "--min <value>",
    key: "algorithm.bounds.min",
    help: "The least value, or `none`.",
    parse: numberOrNone,
  },
  {
    usage: "--max <value>",
    key: "algorithm.bounds.max",
    help: "The greatest value, or `none`.",
    parse: numberOrNone,
  },
];

const jobFlags: Flag[] = [
  { usage: "--label <text>", key: "label", parse: String },
  { usage: "--strict", key: "job.strict", help: "Exit with 6, and write nothing, if the image has a doubt." },
  { usage: "--metadata <json>", key: "job.metadata", parse: (text) => parseJson(text, "--metadata") },
];

const serviceFlags: Flag[] = [
  { usage: "--priority <priority>", key: "job.priority" },
  { usage: "--recipe <name>", key: "job.recipe", parse: String },
  {
    usage: "--deliver <place>",
    key: "job.deliver",
    help: "Have the service put the result there: a path or an s3:// address. It may be repeated.",
    parse: (to, earlier = []) => [...(earlier as object[]), { to }],
  },
  { usage: "--notify <url>", key: "job.notify", parse: String },
];

/** Under the headings that they have in the help. */
export const flagGroups: Record<string, Flag[]> = {
  "Reading:": inputFlags,
  "Geometry:": [...geometryFlags, ...imageFlags],
  "Algorithm:": algorithmFlags,
  "The job:": jobFlags,
  "On a service:": serviceFlags,
};

export const paramFlags: Flag[] = Object.values(flagGroups).flat();
