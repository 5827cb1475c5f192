import { type Escalation, escalationsOf, selfAssignedRanks } from '../../src/analysis/isolation/escalations.js';
import { nounOf } from '../../src/analysis/keys.js';
import type { Trust } from '../../src/analysis/isolation/trust.js';
import type { Policy } from '../../src/catalog/model.js';
import { spanOf } from '../../src/catalog/walk.js';
import type { Note, Problem, Rule } from '../rule.js';
import { listOf, nameOf, whoActsAs } from '../wording.js';
import { closeEscalation } from './close-escalation.js';
import { doubtsOf, graded } from './ways-wording.js';

const MOST_NAMED = 3;

export const privilegeEscalation: Rule = {
  id: 'privilege-escalation',
  level: 'error',
  category: 'security',
  summary: 'A caller can write the column or row that other policies trust.',
  description:
    'A policy that lets users edit their own row lets them edit all of it, their role and their tenant included. One that lets them add their own membership lets them add it to any tenant. Every policy that looks those up then believes them. Column grants, a check or a trigger that guards the column all prevent it.',
  remedy:
    'Grant INSERT and UPDATE only on the columns that users may set, and make memberships in a function that checks an invitation.',

  *check(model) {
    const byPolicy = new Map<Policy, Escalation[]>();
    for (const each of escalationsOf(model))
      byPolicy
        .set(each.write.policy, byPolicy.get(each.write.policy) ?? [])
        .get(each.write.policy)
        ?.push(each);
    for (const [policy, all] of byPolicy) {
      const certain = all.filter(({ reservation }) => reservation === undefined);
      const shown = certain.length > 0 ? certain : all;
      const worst = shown.find(({ trust }) => trust.way.policy.table !== policy.table) ?? shown[0];
      if (!worst) continue;
      const { write, need, reservation } = worst;
      const trusts = [worst, ...shown.filter((each) => each.need?.column === need?.column)].map(({ trust }) => trust);
      const others = shown.flatMap((each) =>
        each.need && each.need.column !== need?.column ? [each.need.column.name] : [],
      );
      const also = others.length > 0 ? ` The same goes for ${listOf(others)}.` : '';
      yield {
        subject: policy,
        ...graded(
          `${whoActsAs(write.caller.role)} can ${deedOf(worst)}: policy "${policy.name}" lets them write it, and ${trusters(trusts)}.${also}`,
          reservation,
        ),
        at: spanOf(write.clause.expr),
        related: notesOn(trusts),
        ...closeEscalation(worst, all, model),
        doubts: [...doubtsOf(write), ...doubtsOf(worst.trust.way)],
        details: detailsOf(trusts, need?.column.name),
        claim: { kind: 'escalation', escalations: [worst, ...shown] },
      };
    }
    for (const { copy, trusts, reservation } of selfAssignedRanks(model)) {
      const { column, key, routine, expr } = copy;
      yield {
        subject: column,
        ...graded(
          `Anyone who signs up can choose their own ${nameOf(column.relation)}.${column.name}: ${routine.name}() copies it from "${key}" in the metadata that they send, and ${trusters(trusts)}.`,
          reservation,
        ),
        at: spanOf(expr),
        statement: routine.at,
        related: notesOn(trusts),
        help: 'Give every new user the same lowly value, or check theirs against a list. Raise it from the server.',
        doubts: routine.doubts,
        details: detailsOf(trusts, column.name),
        claim: { kind: 'sign-up', copy, trusts },
      };
    }
  },
};

function deedOf({ write: { command }, trust: { table, isGate, user }, need }: Escalation): string {
  if (!need) return `add themselves to ${nameOf(table)}`;
  const { column, kind, value } = need;
  if (column === user) return `name themselves in ${nameOf(table)}.${column.name}`;
  const wanted = kind === 'link' ? `any ${nounOf(column)}` : value === undefined ? 'what they like' : String(value);
  if (command === 'update') return `set their own ${nameOf(table)}.${column.name} to ${wanted}`;
  return kind === 'link' && !isGate
    ? `add themselves to ${wanted} in ${nameOf(table)}`
    : `insert their own row of ${nameOf(table)} with ${column.name} set to ${wanted}`;
}

function trusters(trusts: readonly Trust[]): string {
  const policies = new Set(trusts.map(({ way }) => way.policy));
  const tables = [...new Set([...policies].map(({ table }) => nameOf(table)))];
  const more = tables.length > MOST_NAMED ? [`${tables.length - MOST_NAMED} more`] : [];
  const names = listOf([...tables.slice(0, MOST_NAMED), ...more]);
  return policies.size === 1 ? `a policy on ${names} trusts it` : `${policies.size} policies on ${names} trust it`;
}

function notesOn(trusts: readonly Trust[]): Note[] {
  const distinct = [...new Map(trusts.toReversed().map((trust) => [trust.way.policy, trust])).values()].reverse();
  const [{ row } = { row: undefined }] = trusts;
  const helper = row?.calls.at(-1)?.routine;
  return [
    ...distinct.slice(0, 2).map(({ way: { policy, clause } }) => ({
      message: `Policy "${policy.name}" trusts it.`,
      at: spanOf(clause.expr),
    })),
    ...(row && helper
      ? [
          {
            message: `${helper.name}() reads it here.`,
            at: row.source.excerpt.spanBetween(row.source.location, row.source.location),
          },
        ]
      : []),
  ];
}

function detailsOf(trusts: readonly Trust[], column: string | undefined): Problem['details'] & object {
  const policies = [...new Set(trusts.map(({ way }) => way.policy))];
  return {
    column: column ?? null,
    trustedBy: policies.map(({ table, name }) => ({ schema: table.schema.name, table: table.name, policy: name })),
  };
}
