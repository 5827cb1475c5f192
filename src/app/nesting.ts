// The JavaScript parser is native code. When it runs out of stack it takes the process with it, and nothing can catch that.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

/** The parser manages more levels than this of every construct. */
const SURELY_PARSED = 2000;

const IS_OPERATOR = Uint8Array.from({ length: 128 }, (_, code) =>
  Number('.+-*/%&|^<=?!~`'.includes(String.fromCharCode(code))),
);
const ELSE = /\s*else\b/y;

const TRIAL = `const [parser, lang] = process.argv.slice(1);
const { parseSync } = await import(parser);
parseSync('trial', (await import('node:fs')).readFileSync(0, 'utf8'), { lang });`;

/** Code that may be nested too deeply is tried in a process of its own. Hardly any is. */
export function crashesParser(code: string, lang: string): boolean {
  if (!mayBeDeep(code)) return false;
  const parser = pathToFileURL(createRequire(import.meta.url).resolve('oxc-parser')).href;
  const { status } = spawnSync(process.execPath, ['--input-type=module', '--eval', TRIAL, parser, lang], {
    input: code,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return status !== 0;
}

/** Each open bracket is a level, and so may be each operator since the last comma or semicolon. */
function mayBeDeep(code: string): boolean {
  if (code.length <= 2 * SURELY_PARSED) return false;
  const outer: number[] = [];
  let depth = 0;
  for (let at = 0; at < code.length; at++) {
    switch (code[at]) {
      case '(':
      case '[':
      case '{':
        outer.push(++depth);
        break;
      case ')':
      case ']':
      case '}':
        depth = outer.pop() ?? 0;
        break;
      case ',':
      case ';':
        if (!isBeforeElse(code, at + 1)) depth = outer.at(-1) ?? 0;
        break;
      default:
        depth += IS_OPERATOR[code.charCodeAt(at)] ?? 0;
    }
    if (depth > SURELY_PARSED) return true;
  }
  return false;
}

function isBeforeElse(code: string, at: number): boolean {
  ELSE.lastIndex = at;
  return ELSE.test(code);
}
