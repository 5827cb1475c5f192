// Two idioms that the source uses in hundreds of places take Node 20 ten to thirty times longer than they need.
// This esbuild plugin rewrites them to equivalents, so that the source can stay plain.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseSync, Visitor } from 'oxc-parser';

const HELPERS = fileURLToPath(new URL('fast-path-helpers.js', import.meta.url));
const IMPORT = `import { flatMap as __flatMap, nothing as __nothing } from ${JSON.stringify(HELPERS)};`;
/** Its function runs in another process, where the helpers are not. */
const PASSED_AS_TEXT = join('postgres', 'embedded', 'child.ts');

export const fastPaths = {
  name: 'fast-paths',
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (path.endsWith(PASSED_AS_TEXT)) return undefined;
      return { contents: `${withFastPaths(path, readFileSync(path, 'utf8'))}\n${IMPORT}`, loader: 'ts' };
    });
  },
};

export function withFastPaths(path, source) {
  const edits = [];
  new Visitor({
    // V8 does not optimise these, and adds each item of the result through its runtime.
    CallExpression({ callee, typeArguments, arguments: args }) {
      if (callee.type !== 'MemberExpression' || callee.computed || mayShortCircuit(callee)) return;
      const { name, start } = callee.property;
      if (name === 'flatMap' ? args.length !== 1 : name !== 'flat' || args.length !== 0) return;
      const [dot, parenthesis] = [source.lastIndexOf('.', start), source.indexOf('(', (typeArguments ?? callee).end)];
      edits.push([callee.start, callee.start, '__flatMap('], [dot, parenthesis + 1, ',']);
    },
    // A literal that begins with a spread is a clone, and each key added to a clone makes a new hidden class.
    ObjectExpression({ properties: [first, second] }) {
      if (first?.type === 'SpreadElement' && second) edits.push([first.start, first.start, '...__nothing,']);
    },
  }).visit(parseSync(path, source).program);
  return edits
    .sort(([a], [b]) => b - a)
    .reduce((text, [start, end, replacement]) => text.slice(0, start) + replacement + text.slice(end), source);
}

/** In `a?.b.flatMap(f)`, nothing is called if `a` is missing. */
function mayShortCircuit(node) {
  if (node.type === 'TSNonNullExpression') return mayShortCircuit(node.expression);
  if (node.type === 'MemberExpression') return node.optional || mayShortCircuit(node.object);
  return node.type === 'CallExpression' && (node.optional || mayShortCircuit(node.callee));
}
