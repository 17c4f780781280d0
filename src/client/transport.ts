import createFetchClient, { type Client } from "openapi-fetch";
import { pauseAfter, sleep } from "./backoff.ts";
import { ApiError, ConnectionError, problemOf } from "./errors.ts";
import { withoutTimeLimits } from "./patience.ts";
import type { paths } from "./schema.ts";
import type { CallOptions, ClientOptions } from "./types.ts";

interface Answer<Data> {
  data?: Data;
  error?: unknown;
  response: Response;
}

const passingStatuses = [408, 429, 502, 503, 504];

/** Sends typed requests, and sends them again while the failure is one that passes. */
export class Transport {
  readonly #api: Client<paths>;
  readonly baseUrl: string;
  readonly retries: number;

  constructor({ baseUrl, apiKey, retries = 8, fetch }: ClientOptions) {
    // Later, these two would look like network failures, and the second would quote the key.
    if (!/^https?:\/\//i.test(baseUrl) || !URL.canParse(baseUrl)) {
      throw new TypeError(`"${baseUrl}" is no service address. Write it like http://127.0.0.1:3000.`);
    }
    if (apiKey && /[^ -~]/.test(apiKey))
      throw new TypeError("An API key holds printable ASCII characters only.");
    const headers = apiKey ? { Authorization: `Bearer ${apiKey}` } : {};
    this.#api = createFetchClient<paths>({ baseUrl, headers, fetch, ...withoutTimeLimits });
    this.baseUrl = baseUrl;
    this.retries = retries;
  }

  /** `request` must be safe to repeat. */
  async send<Data>(
    request: (api: Client<paths>) => Promise<Answer<Data>>,
    { signal, retries = this.retries }: CallOptions,
  ): Promise<Data> {
    for (let failures = 0; ; failures++) {
      const answer = await request(this.#api).catch((error) => this.broken(error, signal));
      if (answer instanceof ConnectionError) {
        if (failures >= retries) throw answer;
        await sleep(pauseAfter(failures), signal);
        continue;
      }
      const { data, error, response } = answer;
      if (response.ok) return data as Data;
      if (failures >= retries || !passingStatuses.includes(response.status)) {
        throw new ApiError(problemOf(error, response));
      }
      await sleep(pauseAfter(failures, response.headers.get("Retry-After")), signal);
    }
  }

  /** The same for a DELETE. An earlier attempt may have removed the thing, and only its answer was lost. */
  async remove(
    request: (api: Client<paths>) => Promise<Answer<unknown>>,
    options: CallOptions,
  ): Promise<void> {
    let attempts = 0;
    try {
      await this.send((api) => {
        attempts++;
        return request(api);
      }, options);
    } catch (error) {
      if (!(attempts > 1 && error instanceof ApiError && error.problem.status === 404)) throw error;
    }
  }

  /** Returns a failure of the network, which fetch reports as a TypeError, and throws any other. */
  broken(error: unknown, signal?: AbortSignal): ConnectionError {
    signal?.throwIfAborted();
    if (error instanceof TypeError) return new ConnectionError(this.baseUrl, error);
    throw error;
  }
}
