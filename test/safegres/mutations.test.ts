import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFiles, composite, grant, json, lintFiles, MEMBER, member, policy, table } from './support.js';

const RELATED = { ...MEMBER, obj_schema: 'public', obj_table: 'trips', obj_field: 'entity_id' };
const SOUND = {
  entity_types: [{ name: 'Room Member', prefix: 'room', table_provision: { policies: [member()] } }],
  tables: [
    table([
      member({ privileges: ['update'], policy_name: 'a', policy_role: 'authenticated', with_check: member() }),
      composite({
        BoolExpr: {
          boolop: 'OR_EXPR',
          args: [{ AuthzRelatedEntityMembership: RELATED }, { NOT: { AuthzPublishable: {} } }],
        },
      }),
    ]),
    table([policy('AuthzDirectOwnerAny', { entity_fields: ['rider_id'] })], { table_name: 'legs', schema_name: 's' }),
  ],
  relations: [
    { $type: 'RelationManyToMany', source_table: 'trips', target_table: 'legs', grants: grant(), policies: [member()] },
  ],
};
const ODD = [
  null,
  0,
  -1.5,
  true,
  '',
  '"',
  '\0',
  '__proto__',
  'constructor',
  'public',
  'pg_catalog',
  'x'.repeat(99),
  [],
  [[]],
  [null],
  {},
];

const pathsIn = (value, path = []) =>
  typeof value === 'object' && value
    ? Object.keys(value).flatMap((key) => [[...path, key], ...pathsIn(value[key], [...path, key])])
    : [];

test('no odd value in any place of a blueprint makes the linter or the compiler fail by a fault of its own', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...pathsIn(JSON.parse(json(SOUND)))),
      fc.constantFrom(...ODD),
      async (path, odd) => {
        const document = JSON.parse(json(SOUND));
        path.slice(0, -1).reduce((parent, key) => parent[key], document)[path.at(-1)] = odd;
        const files = { 'a.json': json(document) };
        expect((await lintFiles(files)).summary.tables).toBeGreaterThan(0);
        await compileFiles(files).catch((error) => expect(error.name).toBe('InputError'));
      },
    ),
    { numRuns: 200 },
  ));
