import { PUBLIC } from '../src/catalog/catalog.js';
import { type Command, COMMANDS, type Role, type Schema } from '../src/catalog/model.js';

const VERBS: Record<Command, string> = { select: 'read', insert: 'insert', update: 'update', delete: 'delete' };

export function nameOf({ schema, name }: { readonly schema: Schema; readonly name: string }): string {
  return `${schema.name}.${name}`;
}

/** `a, b and c` */
export function listOf(items: readonly string[]): string {
  const unique = [...new Set(items)];
  return unique.length < 2 ? unique.join('') : `${unique.slice(0, -1).join(', ')} and ${unique.slice(-1).join('')}`;
}

export function inOrder(commands: readonly Command[]): Command[] {
  return COMMANDS.filter((command) => commands.includes(command));
}

export function verbsOf(commands: readonly Command[]): string {
  return listOf(inOrder(commands).map((command) => VERBS[command]));
}

/** PUBLIC stands for all the others. */
export function roleNames(roles: readonly Role[]): string {
  return roles.includes(PUBLIC) ? 'every role' : listOf(roles.map(({ name }) => name));
}

/** Who acts as a role, to begin a sentence with. */
export function whoActsAs(role: Role): string {
  if (role === PUBLIC) return 'Every role';
  if (role.origin === 'platform' && role.name === 'anon') return 'Anyone, without signing in,';
  return role.origin === 'platform' && role.name === 'authenticated' ? 'Any signed-in user' : `The role ${role.name}`;
}
