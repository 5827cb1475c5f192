import { type Command, COMMANDS } from '../catalog/model.js';
import type { DeclaredPolicy } from './model.js';

/** The commands that a policy is sure to cover. Undefined where the document does not tell. */
export function knownCommandsOf({ privileges, table }: DeclaredPolicy): readonly Command[] | undefined {
  if (typeof privileges !== 'string') return privileges;
  return privileges === 'granted' && table.areGrantsKnown
    ? COMMANDS.filter((command) => table.grants.some((grant) => grant.command === command))
    : undefined;
}

/** The commands that it may cover. */
export const commandsOf = (policy: DeclaredPolicy): readonly Command[] => knownCommandsOf(policy) ?? COMMANDS;

/** False only where the document lists the table's grants, and this one is not among them. */
export function mayBeGranted({ table, role }: DeclaredPolicy, command: Command): boolean {
  const isGranted = table.grants.some(
    (grant) => grant.command === command && (grant.role === role || [grant.role, role].includes('public')),
  );
  return isGranted || !table.areGrantsKnown || !table.isCreated;
}

/** The roles of servers and operators, which row-level security does not bind. */
export const isTrustedRole = (role: string | undefined): boolean =>
  ['administrator', 'service_role', 'postgres'].includes(role ?? '');
