// Messages name parameters by the API's keys. The command line and the dashboard put their own names in their place.
// The dashboard loads this file, so it imports nothing.

/** A passage of a message. With `key`, it names that parameter. */
export interface Passage {
  text: string;
  key?: string;
}

/** Text in double quotes, which is the user's or a value, or else a word with any dots and slashes within it. */
const tokens = /("(?:[^"\\\n]|\\.)*"|[\w/\\-]+(?:\.[\w/\\-]+)*)/;

/**
 * Cuts a message at its mentions of these keys, such as `geometry.center`. A key may follow `params.`, and its last
 * part counts alone where it is no plain word, as `sourceToDetector`. The passages' texts add up to the message.
 */
export function splitAtKeys(message: string, keys: readonly string[]): Passage[] {
  const keyByName = new Map<string, string>();
  for (const key of keys) {
    const last = key.slice(key.lastIndexOf(".") + 1);
    keyByName.set(`params.${key}`, key);
    if (key !== last) keyByName.set(key, key);
    if (/[A-Z]/.test(last)) keyByName.set(last, key);
  }
  const passages: Passage[] = [];
  for (const text of message.split(tokens).filter(Boolean)) {
    const [key, last] = [keyByName.get(text), passages.at(-1)];
    if (key) passages.push({ text, key });
    else if (last && !last.key) last.text += text;
    else passages.push({ text });
  }
  return passages;
}
