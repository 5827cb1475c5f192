// Masking hides whatever might be a secret. This finds only what very probably is one.
import { createHash } from 'node:crypto';

export interface Secret {
  /** Such as `a Stripe live key`. */
  readonly what: string;
  /** Its shape says what it is. Otherwise only its place does. */
  readonly isCertain: boolean;
  readonly start: number;
  readonly end: number;
}

type Verdict = Pick<Secret, 'what' | 'isCertain'> | undefined;

const certain =
  (what: string) =>
  (text: string): Verdict =>
    isMadeUp(text) ? undefined : { what, isCertain: true };
const likely =
  (what: string) =>
  (text: string): Verdict =>
    isMadeUp(text) || !looksRandom(text) ? undefined : { what, isCertain: false };

/** The SHA-256 of the secret key that the Supabase CLI gives every local stack. */
const LOCAL_KEY = 'c85debb55f2f204d868cc1552c42faa143b4c675f61363ab040dd50b5b5304cd';
/** What is longer is a file in base64. */
const LONGEST_SECRET = 16 * 1024;
const LOCAL_HOST =
  /^(localhost|127\.|0\.0\.0\.0|host\.docker\.internal|[\w-]+$)|(^|\.)(example(\.\w+)?|test|invalid|local)$/;
const PLACEHOLDER =
  /your|example|placeholder|change.?(me|this|it)|replace|dummy|sample|redacted|xxxx|\*\*\*|\.\.\.|[<>{}]|%[sLI]|(.)\2{7}/i;

/**
 * Group 1 is the secret. Of two shapes that match in one place, the first speaks.
 * `x{8}x*` stands for `x{8,}`, which overflows V8's stack on a literal of some megabytes.
 */
const SHAPES: readonly (readonly [RegExp, (text: string, match: RegExpExecArray) => Verdict])[] = [
  [/(?<![\w-])(eyJ[\w-]{8}[\w-]*\.eyJ[\w-]{8}[\w-]*\.[\w-]{20}[\w-]*)/dg, judgeToken],
  [/\b(sb_publishable_[\w-]+)/dg, () => undefined],
  [
    /\b(sb_secret_[\w-]{20}[\w-]*)/dg,
    (text) => (isLocalKey(text) ? undefined : certain('a Supabase secret key, which bypasses RLS')(text)),
  ],
  [/\b(sbp_(?:[a-z\d]{1,10}_)?[a-f\d]{40})\b/dg, certain('a Supabase access token')],
  [/\b([sr]k_live_[A-Za-z\d]{20}[A-Za-z\d]*)/dg, certain('a Stripe live key')],
  [/\b([sr]k_test_[A-Za-z\d]{20}[A-Za-z\d]*)/dg, likely('a Stripe test key')],
  [/\b(whsec_[A-Za-z\d+/]{24}[A-Za-z\d+/]*)/dg, certain('a webhook signing secret')],
  [/\b(gh[pousr]_[A-Za-z\d]{36}[A-Za-z\d]*|github_pat_\w{50}\w*)/dg, certain('a GitHub token')],
  [
    /\b(glpat-[\w-]{20}[\w-]*|xox[abeprs]-\d[\w-]{20}[\w-]*|npm_[A-Za-z\d]{36}|SG\.[\w-]{22}\.[\w-]{43})/dg,
    certain('an access token'),
  ],
  [
    /\b(sk-(?:proj|ant|svcacct|or)-[\w-]{40}[\w-]*|sk-[A-Za-z\d]{48}|re_[A-Za-z\d]{8}_[A-Za-z\d]{24})\b/dg,
    certain('an API key'),
  ],
  [
    /(?:hooks\.slack\.com\/services\/|discord(?:app)?\.com\/api\/webhooks\/)([\w/-]{40}[\w/-]*)/dg,
    certain("a webhook's secret URL"),
  ],
  [/-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----((?:\s|\\n){1,8}[A-Za-z\d+/]{60}[A-Za-z\d+/]*)/dg, certain('a private key')],
  [
    /:\/\/[^\s:/'"]{1,64}:([^\s/'"@]{6,128})@([\w.-]+)/dg,
    (text, [, , host = '']) => (LOCAL_HOST.test(host) ? undefined : likely('the password of a server')(text)),
  ],
  [/\bBearer +([\w.+/=-]{20}[\w.+/=-]*)/dg, likely('a bearer token')],
  [/\b(?:role|user)\s[^;']{1,200}?\bpassword\s+'([^'\n]{8}[^'\n]*)'/dgi, likely("a role's password")],
  [
    /\bcreate_secret\s*\(\s*'([^'\n]{16}[^'\n]*)'/dgi,
    (text) => (text.includes('://') ? undefined : likely('a secret for the Vault')(text)),
  ],
  [
    /(?:secret|service_role_key|api_?key)['"]?\s*(?::=|=|:|,|\sto\s)\s*['"]([\w+/=.-]{24}[\w+/=.-]*)['"]/dgi,
    likely('a secret'),
  ],
];

/** The first place of each secret in a text. */
export function findSecrets(text: string): Secret[] {
  const judged = new Set<string>();
  const secrets: Secret[] = [];
  for (const [shape, judge] of SHAPES) {
    for (const match of text.matchAll(shape)) {
      const [, secret = ''] = match;
      const [start = 0, end = 0] = match.indices?.[1] ?? [];
      if (secret.length > LONGEST_SECRET || judged.has(secret)) continue;
      const verdict = judge(secret, match);
      judged.add(secret);
      if (verdict) secrets.push({ ...verdict, start, end });
    }
  }
  return secrets.sort((a, b) => a.start - b.start);
}

function judgeToken(token: string): Verdict {
  const claims = claimsOf(token);
  if (!claims || claims.role === 'anon' || claims.iss === 'supabase-demo' || isMadeUp(token.split('.')[2] ?? ''))
    return undefined;
  return claims.role === 'service_role'
    ? { what: 'a service_role key, which bypasses RLS', isCertain: true }
    : { what: 'a signed token', isCertain: false };
}

export function claimsOf(token: string): { readonly role?: unknown; readonly iss?: unknown } | undefined {
  try {
    const claims: unknown = JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
    return typeof claims === 'object' && claims !== null ? claims : undefined;
  } catch {
    return undefined;
  }
}

function isLocalKey(key: string): boolean {
  return createHash('sha256').update(key).digest('hex') === LOCAL_KEY;
}

function isMadeUp(text: string): boolean {
  return PLACEHOLDER.test(text);
}

/** Words joined by hyphens or underscores are a name, not a key. */
function looksRandom(text: string): boolean {
  return /\d/.test(text) && /[a-z]/i.test(text) && !/^[a-z]+\d{0,4}([_.-]([a-z]+\d{0,4}|\d{1,4}))*$/i.test(text);
}
