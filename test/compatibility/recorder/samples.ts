// What a release's settings and flags are tried with.

const bytes = ["1", "500MB", "64GiB", "1048576"];
const count = (most: string) => ({ good: ["1", most], bad: "many" });
const seconds = (least: string, most: string) => ({ good: [least, most], bad: "soon" });

/** The good texts of a setting reach the ends of its range, and each differs in meaning from the next. */
export const settingSamples: Record<string, { good: string[]; bad?: string }> = {
  PORT: { good: ["0", "65535"], bad: "65536" },
  HOST: { good: ["localhost", "::1"] },
  REDIS_URL: { good: ["redis://localhost", "rediss://user:word@localhost:6380/1"], bad: "no address" },
  PROXTOMO_DATA_DIR: { good: ["/srv/proxtomo", "/srv/other"] },
  PROXTOMO_SHARE_WITH_GROUP: { good: ["true", "false"], bad: "perhaps" },
  PROXTOMO_THREADS: count("1024"),
  PROXTOMO_KERNEL: { good: ["auto", "wasm", "native", "WASM"], bad: "abacus" },
  PROXTOMO_RETENTION_DAYS: { good: ["0", "0.5", "36500"], bad: "-1" },
  PROXTOMO_DRAIN_SECONDS: seconds("0", "86400"),
  PROXTOMO_LOG_LEVEL: { good: ["trace", "debug", "info", "warn", "error", "fatal", "silent"], bad: "loud" },
  PROXTOMO_API_KEYS: { good: ["lab:one", "a b:two, a b:th:ree"], bad: "nameless" },
  PROXTOMO_ALLOW_ANONYMOUS: { good: ["true", "false", "1", "0"], bad: "perhaps" },
  PROXTOMO_ALLOWED_HOSTS: { good: ["a.example", "B.example, c.example"], bad: "not a name" },
  PROXTOMO_CORS_ORIGINS: {
    good: ["https://a.example", "http://b.example:8080/, https://c.example"],
    bad: "?",
  },
  PROXTOMO_PUBLIC_URL: { good: ["https://ct.example/tomo/", "http://ct.example:8080"], bad: "ct.example" },
  PROXTOMO_TRUSTED_PROXIES: { good: ["127.0.0.1", "10.0.0.0/8, fd00::/8"], bad: "everyone" },
  PROXTOMO_SOURCE_ROOTS: { good: ["/srv/scans", "/srv/a=b, lab=/srv/lab"], bad: "lab=" },
  PROXTOMO_MAX_UPLOAD_BYTES: { good: bytes, bad: "plenty" },
  PROXTOMO_UPLOAD_IDLE_SECONDS: seconds("0.1", "86400"),
  PROXTOMO_DOWNLOAD_IDLE_SECONDS: seconds("0.1", "86400"),
  PROXTOMO_MAX_DECODED_BYTES: { good: bytes, bad: "plenty" },
  PROXTOMO_MAX_IMAGE_SIZE: count("16384"),
  PROXTOMO_MAX_WORK: count("1e30"),
  PROXTOMO_MAX_JOB_SECONDS: seconds("0.1", "31536000"),
  PROXTOMO_MAX_REQUEST_SECONDS: seconds("0.1", "86400"),
  PROXTOMO_MAX_MEMORY_BYTES: { good: bytes, bad: "plenty" },
  PROXTOMO_MAX_QUEUED_JOBS: count("1e9"),
  PROXTOMO_REQUESTS_PER_MINUTE: count("1e9"),
  PROXTOMO_MIN_FREE_BYTES: { good: ["0", ...bytes], bad: "plenty" },
};

/** Flags of `reconstruct` that fit a stack of 12 views and 3 slices. */
export const flagSamples = [
  "--kind line-integrals --layout views-first --views 1:11:2 --slices 1 --remove-stripes " +
    "--beam-hardening 0,1,0.1 --geometry fan --source-to-origin 40 --source-to-detector 60 " +
    "--angle-range 0:360 --endpoint --angle-unit deg --center 7.25 --detector-spacing 0.5 --size 12 " +
    "--pixel-size 0.4 --margin 2 --preset paper --method tv-s --operator sart --max-iterations 3 " +
    "--relaxation 0.8 --beta0 2 --gamma 0.7 --epsilon 0.001 --min none --max 5 --label 007",
  "--kind counts --open-beam 2 --views ::4 --slices -2: --center auto --smoothing 2 --min -1 " +
    "--angle-range 0,15,30,45,60,75,90,105,120,135,150,170 " +
    '--params {"algorithm":{"smoothing":9,"maxIterations":2}}',
];
