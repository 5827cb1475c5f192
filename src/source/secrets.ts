const anyOf = (...patterns: RegExp[]) => `(?:${patterns.map(({ source }) => source).join('|')})`;

const SECRET_NAME = anyOf(
  /pass(?:word|wd|phrase)|pwd|secret|token|credentials?/,
  /(?:api|access|anon|auth|encryption|master|private|role|secret|service|signing)[_-]?key/,
);

/** What stands between a name and its value in SQL: `PASSWORD x`, `secret text := x`, `'apikey', x`. */
const GIVES_VALUE = anyOf(
  /\s+(?:to\s+)?/,
  /['"]{0,2}(?:\s+constant)?(?:\s+(?:text|varchar(?:\(\d+\))?))?\s*(?::=|=>?|<>|!=|default\s)\s*/,
  /'{1,2}\s*,\s*/,
);

const BEFORE_SECRET_LITERAL = String.raw`(?:${SECRET_NAME}${GIVES_VALUE}|${anyOf(
  /(?:create_secret|\bcrypt)\s*\(\s*/,
  /(?:update_secret|pgp_sym_(?:en|de)crypt)\s*\([^,\n]{1,200},\s*/,
)})`;

const secretLiteral = (opening: RegExp, content: RegExp) =>
  new RegExp(`(${BEFORE_SECRET_LITERAL}${opening.source})${content.source}`, 'gi');

/**
 * Group 1 is kept, so that a reader can tell what was there, and the rest of the match is hidden.
 * To stay linear, an unbounded repeat either ends its pattern or cannot run over the pattern's own start.
 */
const SHAPES: readonly RegExp[] = [
  /((?<![a-z\d])eyJ)[\w-]{8}[\w.-]*/g,
  /(sb_secret_|[sr]k_(?:live|test)_|whsec_|github_pat_|glpat-|xox[abeprs]-)[\w+/=-]{6}[\w+/=-]*/g,
  /(\b(?:sbp|gh[pousr]|npm|hf|re)_)(?:[A-Za-z\d]{1,10}_)?[A-Za-z\d]{20}\w*/g,
  /(\b(?:sk-|AIza|SG\.))[\w-]{20}[\w.-]*/g,
  /(\b(?:AKIA|ASIA))[A-Z\d]{16}\b/g,
  /(hooks\.slack\.com\/\w{1,20}\/|discord(?:app)?\.com\/api\/webhooks\/)[\w/-]+/g,
  /((?:\bBearer|['"](?:bearer|BEARER)) +)[^\s'"\\%$|][^\s'"\\]*/g,
  /(authorization['":,\s]{1,10}(?:basic|token) +)[^\s'"\\]+/gi,

  // URLs and connection strings. A password may hold an unescaped slash, but `host:5432/` is no password.
  /(:\/\/[^\s:/'"]*:)(?:(?!\d+\/)[^\s'"]{1,256}|[^\s/'"]+)(?=@)/g,
  new RegExp(String.raw`([?&][\w-]{0,30}(?:${SECRET_NAME}|key|sig|signature)=)[^\s&'"]+`, 'gi'),
  /((?:password|pwd)=)(?![\w.]{1,63}\()[^\s&'"]+/gi,
  /(\b(?:host|dbname) ?=[^'\n]{1,200}password *= *)[^\s'"]+/gi,

  new RegExp(String.raw`(${SECRET_NAME}\\?"\s*:\s*\\?")[^"\\\n]*(?:\\.[^"\\\n]*){0,256}`, 'gi'),
  secretLiteral(/E'/, /[^'\\]*(?:(?:\\.|'')[^'\\]*){0,256}/),
  secretLiteral(/(?:U&)?'(?!')/, /[^']*(?:''[^']*){0,256}/),
  // A literal inside a literal, as in EXECUTE 'ALTER ROLE x PASSWORD ''y'''.
  secretLiteral(/'{2,4}(?![\s,;)'])/, /[^']*/),
  secretLiteral(/\$\w{0,63}\$/, /[^$]*(?:\$(?!\w{0,63}\$)[^$]*){0,256}/),

  // Nameless keys: a literal or a line that is all hex or all base64, such as the body of a PEM block.
  /(')[\da-f]{32}[\da-f]*(?=')/gi,
  /(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[^'"-]*/g,
  /(^|')(?=[a-z+/\d]{0,39}[A-Z])(?=[A-Za-z+/]{0,63}[\d+])[A-Za-z\d+/]{40}[A-Za-z\d+/]*(?=={0,2}(?:'|$))/gm,
];

/** Replaces what looks like a key, a token or a password with asterisks. Offsets and line breaks hold. */
export function maskSecrets(text: string): string {
  return SHAPES.reduce((masked, shape) => masked.replace(shape, hideAfterPrefix), text);
}

function hideAfterPrefix(match: string, prefix: string): string {
  return prefix + match.slice(prefix.length).replace(/[^\r\n]+/g, (run) => '*'.repeat(run.length));
}
