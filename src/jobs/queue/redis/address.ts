/** What `REDIS_URL` says. */
export interface RedisAddress {
  /** Redis itself, some nodes of its cluster, or its sentinels. */
  servers: { host: string; port: number }[];
  /** With sentinels: the name under which they know the primary. */
  primary?: string;
  tls: boolean;
  username?: string;
  password?: string;
  db: number;
  /** The query, whose keys are options of ioredis. */
  options: Record<string, string>;
}

// URL can't read a list of hosts.
const form =
  /^redis(s)?(\+sentinel)?:\/\/(?:([^/?#]*)@)?([^/?#@]+)(?:\/([^?#@]*))?(?:\?([^#]*))?(?:#[^@]*)?$/;

const example =
  "a URL like redis://HOST:6379, rediss://USER:PASSWORD@HOST:6379/0 with TLS, or " +
  "redis+sentinel://HOST:26379,HOST:26379/NAME, with any / ? # or % of the password written as %2F %3F %23 or %25";

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error("a URL in which each % of a name or password is written as %25");
  }
}

function serverAt(text: string, defaultPort: number): RedisAddress["servers"][number] {
  if (!text || !URL.canParse(`redis://${text}`)) throw new Error(example);
  const { hostname, port } = new URL(`redis://${text}`);
  return { host: hostname.replace(/^\[(.*)\]$/, "$1"), port: port ? Number(port) : defaultPort };
}

/** Throws what the text should have been, and never repeats it, since it may hold a password. */
export function parseRedisUrl(text: string): RedisAddress {
  const [, tls, sentinel, login = "", hosts, path = "", query] = form.exec(text) ?? [];
  if (!hosts) throw new Error(example);
  const servers = hosts.split(",").map((host) => serverAt(host, sentinel ? 26_379 : 6379));
  const { db: dbInQuery, ...options } = Object.fromEntries(new URLSearchParams(query));
  const steps = path.split("/").filter(Boolean);
  const primary = sentinel && decoded(steps.shift() ?? "");
  if (primary === "") throw new Error("a URL that names the primary, like redis+sentinel://HOST:26379/NAME");
  const db = steps.join("/") || dbInQuery || "0";
  if (!/^\d{1,9}$/.test(db)) throw new Error("a URL whose database is a number, like redis://HOST:6379/0");
  const [username, ...password] = login.split(":").map(decoded);
  const credentials = login ? { username, password: password.join(":") } : {};
  return { servers, primary, tls: Boolean(tls), ...credentials, db: Number(db), options };
}
