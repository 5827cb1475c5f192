import { InputError } from '../../source/input-error.js';
import { fromPairs, type Pair, type Parameters } from './parameters.js';

const SCHEME = /^postgres(?:ql)?:\/\//;
const ESCAPE = 'Percent-encode special characters, such as @ (%40), / (%2F), ? (%3F) and % (%25) in a password.';

/** Reads libpq's two forms. No message quotes the text, since any part of a malformed one may be the password. */
export function parseConnectionString(text: string, source: string): Parameters {
  const trimmed = text.trim();
  if (!trimmed) throw new InputError(`${source} is empty.`);
  const isUrl = SCHEME.test(trimmed);
  const [leading, pairs] = isUrl ? urlPairs(trimmed.replace(SCHEME, '')) : [[], keywordPairs(trimmed)];
  if (leading && pairs) return { ...fromPairs(leading, source), ...fromPairs(pairs, source) };
  throw new InputError(
    isUrl
      ? `${source} is not a valid URL. ${ESCAPE}`
      : `${source} is neither a postgres:// URL nor a list of key=value settings.`,
  );
}

/** The settings before the `?` and those after it. */
function urlPairs(url: string): (Pair[] | undefined)[] {
  // Stricter than libpq, which takes the pieces around a stray @ for a host or a database and prints them.
  const parts = /^(?:([^@/]*)@)?([^@/?]*)(?:\/([^@?]*))?(?:\?([^@]*))?$/.exec(url);
  if (!parts) return [];
  const [, credentials = '', address = '', dbname, query = ''] = parts;
  if (/^[^:]*\?|\?(?:.*&)?\w*password=/.test(credentials)) return [];

  const [user, password] = splitAt(credentials, ':');
  const hostAndPort = address.includes(',') ? [address, address] : /^(\[[^\]]+\]|[^:[\]]*)(?::(\d*))?$/.exec(address);
  if (!hostAndPort) return [];
  const host = hostAndPort[1]?.replace(/^\[(.*)\]$/, '$1');
  const named = Object.entries({ user, password, host, port: hostAndPort[2], dbname }).filter(([, value]) => value);
  const queried = query.split('&').flatMap((item) => (item ? [splitAt(item, '=')] : []));
  return [decodePairs(named), decodePairs(queried)];
}

function decodePairs(encoded: readonly [string, string | undefined][]): Pair[] | undefined {
  const pairs: Pair[] = [];
  for (const pair of encoded) {
    const [name, value] = pair.map(decode);
    if (name === undefined || value === undefined) return undefined;
    pairs.push([name, value]);
  }
  return pairs;
}

function keywordPairs(text: string): Pair[] | undefined {
  const setting = /(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!')((?:[^\s\\]|\\.)*))\s*/sy;
  const pairs: Pair[] = [];
  while (setting.lastIndex < text.length) {
    const [, name, quoted, bare = ''] = setting.exec(text) ?? [];
    if (name === undefined) return undefined;
    pairs.push([name, (quoted ?? bare).replace(/\\(.)/gs, '$1')]);
  }
  return pairs;
}

function splitAt(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function decode(text: string | undefined): string | undefined {
  try {
    // A NUL would end the value in the startup packet and begin another setting.
    return text === undefined || text.includes('%00') ? undefined : decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
