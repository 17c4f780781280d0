// What scanners, beamlines and their users call their files.

export type FileKind = "frame" | "container" | "angles" | "sidecar" | "archive" | "other";
export type FieldRole = "flat" | "dark";

/** A DICOM file's ending, or the UID that is often its whole name. */
const dicomName = /\.(dcm|dicom|dic|ima)$|(^|[/.])\d+(\.\d+){5,}$/i;
export const isDicomName = (name: string): boolean => dicomName.test(name);

const endings: [FileKind, RegExp][] = [
  ["frame", /\.(tiff?|tf[28]|btf|png|jpe?g|fits?|fts|edf|npy|xrm|bmp|mh[ad])$/i],
  ["frame", dicomName],
  ["container", /\.(h5|hdf5?|he5|nxs?|nx5|nexus|mat|npz|mrcs?|st|ali|txrm)$/i],
  ["sidecar", /\.(xtekct|log|pca)$/i],
  ["archive", /\.(zip|tar|t?gz|bz2|xz|7z|rar|zst)$/i],
];
const tiltList = /\.(raw)?tlt$/i;
const listEnding = /\.(txt|csv|tsv|dat|lst|json|npy|mat|ang)$/i;
const angleWord =
  /^(rot(ation)?|proj(ection)?|tilt|view)?(angles?|angs?|thetas?|omegas?|tilts)(list|deg|rad)?$|^winkel$/;

const lead = "(pre|post|avg|mean|median|master|img|image|data|scan|tomo|ct)?";
const tail =
  "(s|fields?|frames?|images?|imgs?|current|hst|beg|begin|start|end|before|after|pre|post|avg|mean|[ab])*";
const wordFor = (words: string): RegExp => new RegExp(`^${lead}(${words})${tail}$`);

/** A dark "reference" is a dark, so darks come first. Short words count only as they stand. */
const roleWords = {
  dark: [wordFor("dark|dunkel|black|beamoff"), /^(dc|di|df|dk|drk)s?$/, /.dark(s|field)?$/],
  flat: [
    wordFor("flat|white|bright|openbeam|emptybeam|directbeam|ref|reference|flood"),
    /^(ob|ff|io|i0|wf|bf|flt|bak|hell)s?$/,
    /.flat(s|field)?$/,
  ],
  /** Flats only where there are no others: some sites mean darks or correction maps by these. */
  weakFlat: [wordFor("gain|background|blank|air|empty"), /^(bg|bkg|bkgd)$/],
  weakDark: [wordFor("offset|bias")],
  /** What was made from a scan or beside it. SkyScan adds `arc`, `spr` and `pp1`. */
  stray: [
    /^(rec|recs|reco|recon|recons|reconstruct(ed|ions?)|slices?|vol|volume|results?|out|output|masks?|segment(ed|ation))$/,
    /^(prev|previews?|thumbs?|thumbnails?|snap(shot)?s?|screen(shot)?s?|photos?|overview|scout|logo|plots?)$/,
    /^(arc|spr|pp\d*|align(ment)?|drift|warmup|badpixels?|pixmask)$/,
  ],
  sinogram: [/^(sin|sino|sinos|sinograms?)$/],
  projection: [/^(proj|projs|prj|projections?|radios?|radiographs?|views?|tilt)$/],
};
export type WordRole = keyof typeof roleWords;

/** "flat_corrected" and "dark subtracted" are projections. */
const treatment = /^(corr|corrected|norm|normali[sz]ed|subtracted|no|without)$/;

const piecesOf = (name: string): string[] =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .match(/\p{L}+\d*|\d+/gu) ?? [];
const withoutNumber = (piece: string): string => piece.replace(/(?<=\D)\d+$/, "");
const withoutEnding = (name: string): string => name.replace(/(?<=[^/])\.[^./]*$/, "");
const stemOf = (name: string): string => withoutEnding(name).replace(/^.*\//s, "");

/** The words of a name, in lower case: "OpenBeam_2" has open, beam, openbeam and beam2 among them. */
export function wordsOf(name: string): string[] {
  const pieces = piecesOf(name);
  const bare = pieces.map(withoutNumber);
  const pairs = bare
    .slice(1)
    .flatMap((word, i) => (word === "beam" || bare[i] === "beam" ? [bare[i] + word] : []));
  return [...new Set([...pieces, ...bare, ...pairs])];
}

export function roleOfWords(words: string[]): WordRole | undefined {
  const isTreated = words.some((word) => treatment.test(word));
  const roles = (Object.keys(roleWords) as WordRole[]).filter((role) => !(isTreated && isFieldRole(role)));
  return roles.find((role) => words.some((word) => roleWords[role].some((pattern) => pattern.test(word))));
}

export const isFieldRole = (role?: WordRole): boolean => /flat|dark/i.test(role ?? "");

const shopTalk = new RegExp(`^(${lead}${tail}|open|beam|sample|object|specimen|raw|\\d+)$`);
const isFieldWord = (word: string): boolean => isFieldRole(roleOfWords([word]));
export const isOtherWord = (word: string): boolean =>
  !shopTalk.test(word) && !treatment.test(word) && roleOfWords([word]) === undefined;

/**
 * The pairs of words in a name that may be a sample's name, as "black shale" and "white oak" may: a word for flats or
 * darks, and then one that means nothing to us. With `anyOrder`, "carbon black" is one too.
 */
export function phrasesIn(name: string, anyOrder = false): string[] {
  const words = piecesOf(name).map(withoutNumber);
  const fits = (a: string, b: string): boolean => isFieldWord(a) && isOtherWord(b);
  return words
    .slice(1)
    .flatMap((next, i) =>
      fits(words[i], next) || (anyOrder && fits(next, words[i])) ? `${words[i]} ${next}` : [],
    );
}

export function withoutPhrases(name: string, phrases: string[]): string {
  if (phrases.length === 0) return name;
  const pieces = piecesOf(name);
  const startsAt = (i: number): boolean =>
    phrases.includes(
      pieces
        .slice(i, i + 2)
        .map(withoutNumber)
        .join(" "),
    );
  return pieces.filter((_, i) => !startsAt(i) && !startsAt(Math.max(0, i - 1))).join(" ");
}

export function kindOf(name: string): FileKind {
  const isList = listEnding.test(name) && wordsOf(stemOf(name)).some((word) => angleWord.test(word));
  // "proj_angle_012.npy" is a frame.
  if (tiltList.test(name) || (isList && !/\d\.npy$/i.test(name))) return "angles";
  return endings.find(([, ending]) => ending.test(name))?.[0] ?? "other";
}

/** Whether a file is the list of tilts that has a stack's name, beside it. */
export const isTiltsOf = (stack: string, name: string): boolean =>
  tiltList.test(name) && withoutEnding(name) === withoutEnding(stack);

/** Formats that are more often pictures of a scan than the scan. */
export function isPicture(name: string): boolean {
  return /\.(png|jpe?g|bmp)$/i.test(name);
}

/** Whether a file's ending is a scanner's own. Any program may leave a log. */
export const isScannersOwn = (name: string): boolean => /\.(xtekct|pca)$/i.test(name);

/** Whether a file's coming or going could change what a folder is read as. Notes and results come and go freely. */
export function bearsOnScan(name: string): boolean {
  const kind = kindOf(name);
  if (kind !== "frame" && kind !== "container") return kind === "angles" || isScannersOwn(name);
  const role = roleOfWords(wordsOf(withoutEnding(name)));
  return role !== "stray" && (role !== undefined || /\d/.test(stemOf(name)));
}
