import type { SourceFile } from '../source/source-file.js';
import { nameOf, tokens } from '../sql/lexer.js';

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

/** Whether a history takes Supabase for granted: it uses an object or a role of Supabase's that it does not create. */
export function presumesSupabase(files: readonly SourceFile[]): boolean {
  const created = new Set<string>();
  const used = new Set<string>();
  for (const { text } of files) {
    if (!/\b(auth|storage|anon|authenticated|service_role)\b|supabase_/i.test(text)) continue;
    let recent: string[] = [];
    for (const token of tokens(text.replaceAll('$', ' '))) {
      recent = [nameOf(token), ...recent.slice(0, 5)];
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
