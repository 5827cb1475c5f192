import type { SourceFile } from '../source/source-file.js';
import { nameOf, tokens } from '../sql/lexer.js';
import { chunksOf } from '../sql/split.js';

const OWN_NAMES = [
  'auth.uid',
  'auth.jwt',
  'auth.role',
  'auth.email',
  'auth.users',
  'storage.objects',
  'storage.buckets',
];
const OWN_CALL = /\bauth\.(uid|jwt|role|email)\(\)/i;
const OWN_ROLES = ['anon', 'authenticated', 'service_role'];

const SIGNS = /\b(auth|storage|anon|authenticated|service_role)\b|supabase_/i;
/** Only rows make a statement longer, and they say nothing of the platform. */
const LONGEST_READ = 1024 * 1024;

/** Whether a history takes Supabase for granted: it uses an object or a role of Supabase's that it does not create. */
export function presumesSupabase(files: readonly SourceFile[]): boolean {
  const created = new Set<string>();
  const used = new Set<string>();
  for (const statement of statementsWithSigns(files)) {
    const recent: string[] = [];
    for (const token of tokens(statement.replaceAll('$', ' '))) {
      if (recent.unshift(nameOf(token)) > 6) recent.pop();
      const [name = '', before, qualifier = ''] = recent;
      // A body in single quotes, or a statement for EXECUTE.
      if (token.kind === 'string' && OWN_CALL.test(token.text)) used.add('auth');
      if (name.startsWith('supabase_') && name.endsWith('admin')) return true;
      if (
        recent.includes('create') &&
        (recent.includes('schema') || recent.includes('role') || recent.includes('user'))
      )
        created.add(name);
      else if (before === '.' && OWN_NAMES.includes(`${qualifier}.${name}`)) used.add(qualifier);
      else if (OWN_ROLES.includes(name) && (before === 'to' || before === 'from')) used.add(name);
    }
  }
  return [...used].some((name) => !created.has(name));
}

/** Statement by statement, so that an apostrophe in the data of a COPY hides nothing after it. */
function* statementsWithSigns(files: readonly SourceFile[]): Generator<string> {
  for (const { text } of files) {
    if (!SIGNS.test(text)) continue;
    for (const { start, end } of chunksOf(text)) {
      const statement = text.slice(start, Math.min(end, start + LONGEST_READ));
      if (SIGNS.test(statement)) yield statement;
    }
  }
}
