import { compile } from '../../src/engine/documents/compile.js';
import { lint } from '../../src/index.js';
import { folderWith } from '../support/cli.js';

export const VERBS = ['select', 'insert', 'update', 'delete'];
export const grant = (verbs = VERBS, role = 'authenticated') => [
  { roles: [role], privileges: verbs.map((verb) => [verb, '*']) },
];
export const policy = ($type, data = undefined, rest = {}) => ({ $type, data, ...rest });
export const composite = (tree, rest = {}) => policy('AuthzComposite', tree, rest);
export const READ = { privileges: ['select'] };
export const RESTRICTIVE = { permissive: false };
export const MEMBER = { entity_field: 'entity_id', membership_type: 2 };
export const member = (rest = {}) => policy('AuthzEntityMembership', MEMBER, rest);

/** An org's table, unless `rest` says otherwise. */
export const table = (policies, rest = {}) => ({
  table_name: 'trips',
  nodes: ['DataEntityMembership', 'DataPublishable'],
  fields: [
    { name: 'rider_id', type: 'uuid' },
    { name: 'guest_ids', type: 'uuid[]' },
    { name: 'note', type: 'text' },
    { name: 'ends_at', type: 'timestamptz' },
  ],
  grants: grant(),
  policies,
  ...rest,
});
export const LOOKUP = { table_name: 'cities', nodes: ['DataId'], fields: [{ name: 'name', type: 'text' }] };

export const json = (value) => JSON.stringify(value, null, 2);
export const lintFiles = (files, paths = [], config = {}) => lint({ cwd: folderWith(files), paths, config });
export const lintTables = (...tables) => lintFiles({ 'blueprint.json': json({ tables }) });

/** Every finding, as `error unbound-membership trips`. */
export const gist = ({ findings }) =>
  findings.map(({ severity, rule, subject }) => `${severity} ${rule} ${subject.name}`);
export const gistOf = async (...tables) => gist(await lintTables(...tables));

/** Every finding, as `unbound-membership trips a.ts:3`. */
export const places = ({ findings }) =>
  findings.map(({ rule, subject, location }) => `${rule} ${subject.name} ${location.file}:${location.line}`);

export const compileFiles = (files, config = {}) => compile({ cwd: folderWith(files), paths: [], config });
export const compileTables = (tables, config = {}) => compileFiles({ 'blueprint.json': json({ tables }) }, config);
