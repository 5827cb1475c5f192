// The policy types and their keys. The JSON Schemas, the column checks and the defaults all come from here.
import { get, textIn } from '../source/data.js';
import type { Leaf } from './model.js';

export type JsonSchema = Readonly<Record<string, unknown>>;

/** What a column must hold for its policy to work. */
export type ColumnKind = 'uuid' | 'uuid[]' | 'time' | 'boolean' | 'any';

export interface Key {
  readonly schema: JsonSchema;
  readonly isRequired?: boolean;
  /** It names a column, or a list of them, of the policy's own table or of the related one. */
  readonly column?: { readonly kind: ColumnKind; readonly of: 'own' | 'related' };
}

export interface PolicyType {
  readonly description: string;
  readonly keys: Readonly<Record<string, Key>>;
  /** For each entry, all the keys of one of its alternatives must be there. */
  readonly needs?: readonly (readonly (readonly string[])[])[];
}

const NAME = { type: 'string', minLength: 1 };
const key = (description: string, schema: JsonSchema = NAME): Key => ({ schema: { description, ...schema } });
const required = (each: Key): Key => ({ ...each, isRequired: true });
const flag = (description: string, byDefault = false) => key(description, { type: 'boolean', default: byDefault });
const names = (description: string) => key(description, { type: 'array', items: NAME });
const choice = (description: string, ...values: string[]) => key(description, { enum: values });
const column = (kind: ColumnKind, description: string, byDefault?: string): Key => ({
  ...key(description, { ...NAME, ...(byDefault && { default: byDefault }) }),
  column: { kind, of: 'own' },
});
const columns = (kind: ColumnKind, description: string): Key => ({
  ...key(description, { type: 'array', items: NAME, minItems: 1 }),
  column: { kind, of: 'own' },
});
const related = (kind: ColumnKind, description: string, byDefault?: string): Key => ({
  ...column(kind, description, byDefault),
  column: { kind, of: 'related' },
});
const record = (properties: Record<string, JsonSchema>, needed: string[] = []) => ({
  type: 'object',
  properties,
  required: needed,
});

/** Constructive adds these to a config when it stores it, so every type accepts them. */
export const STORED_KEYS: Readonly<Record<string, Key>> = {
  membership_type: key('1 or "App Member", 2 or "Organization Member", 3 and up or a name for other entities.', {
    type: ['integer', 'string'],
    minimum: 1,
    minLength: 1,
  }),
  sprt_schema: key('The schema of the membership table.'),
  sprt_table: key('The membership table.'),
  mask: key('The required permissions, as bits.', { type: 'string', pattern: '^[01]+$' }),
  bitlen: key('The length of the mask.', { type: 'integer', minimum: 1 }),
  sel_field: key('The column that is compared with entity_field.', { ...NAME, default: 'entity_id' }),
  sel_obj: flag('Take sel_field from the related table, not from the membership.'),
  sprt_join_field: key("The membership's column that joins the related table.", { ...NAME, default: 'entity_id' }),
  obj_table_id: key('The id of the related table.'),
};

const PERMISSIONS = {
  permission: key('A permission that the member must have.'),
  permissions: names('Permissions that the member must all have.'),
  capabilities: names('Capabilities that the member must all have.'),
  levels: names('Levels that the member must all have reached.'),
};
const FILTERS = {
  ...PERMISSIONS,
  is_admin: flag('Only admins. With is_owner, admins or owners.'),
  is_owner: flag('Only owners. With is_admin, admins or owners.'),
};
const SCOPE = { entity_type: key('The prefix of an entity type, such as "org", in place of membership_type.') };
const OWNER = required(column('uuid', 'The column that holds the owner.'));
const ENTITY = required(column('uuid', 'The column that holds the org or group.'));

const viaParent = (holds: string) => ({
  entity_field: required(column('any', 'The foreign key to the related table.')),
  obj_schema: key('The schema of the related table.'),
  obj_table: key('The related table.'),
  obj_field: related('uuid', `The related table's column that holds ${holds}.`),
  obj_field_id: key('The id of obj_field.'),
  ...SCOPE,
  ...FILTERS,
});
const PARENT_NEEDS = [
  [['obj_schema', 'obj_table'], ['obj_table_id']],
  [['obj_field'], ['obj_field_id']],
];

const tableKeys = (prefix: string, what: string) => ({
  [`${prefix}_schema`]: key(`The schema of ${what}.`),
  [`${prefix}_table`]: key(`The name of ${what}.`),
  [`${prefix}_table_id`]: key(`The id of ${what}.`),
});
const VALUE_OPERATOR = { enum: ['in', 'any', 'overlap', 'contains', 'contained'] };
const ALLOWED = { type: ['array', 'string'] };
const LOOKUP = {
  ...tableKeys('ref', 'the table to look in'),
  ref_module: key("A module's table to look in.", { type: 'object' }),
  join: key('How its rows are tied to this one.', {
    type: 'array',
    items: record({ local_column: NAME, ref_column: NAME, operator: { enum: ['=', '!=', '>', '<', '>=', '<='] } }),
  }),
  conditions: key('More tests of its rows.', { type: 'array' }),
};
const LOOKUP_NEEDS = [[['ref_schema', 'ref_table'], ['ref_table_id'], ['ref_module']]];

export const COMPOSITE = 'AuthzComposite';

/** Every type but the composite, whose config is a tree of these. */
export const LEAF_TYPES: ReadonlyMap<string, PolicyType> = new Map(
  Object.entries<PolicyType>({
    AuthzDirectOwner: {
      description: 'The column holds the actor.',
      keys: { entity_field: OWNER, ...PERMISSIONS },
    },
    AuthzDirectOwnerAny: {
      description: 'One of the columns holds the actor.',
      keys: { entity_fields: required(columns('uuid', 'The columns that hold an owner.')) },
    },
    AuthzMembership: {
      description: 'The actor has some membership of this type. The row is ignored.',
      keys: { ...SCOPE, ...FILTERS },
    },
    AuthzEntityMembership: {
      description: "The actor belongs to the row's entity.",
      keys: {
        entity_field: ENTITY,
        mask_column: column('any', 'The column that holds the permissions that the row requires.'),
        ...SCOPE,
        ...FILTERS,
      },
    },
    AuthzRelatedEntityMembership: {
      description: "The actor belongs to the entity of the row's parent.",
      keys: viaParent('the entity'),
      needs: PARENT_NEEDS,
    },
    AuthzPeerOwnership: {
      description: "The row's owner shares an entity with the actor.",
      keys: { owner_field: OWNER, ...SCOPE, ...FILTERS },
    },
    AuthzRelatedPeerOwnership: {
      description: "The owner of the row's parent shares an entity with the actor.",
      keys: { ...viaParent('the owner'), obj_ref_field: related('any', 'What the foreign key refers to.', 'id') },
      needs: PARENT_NEEDS,
    },
    AuthzOrgHierarchy: {
      description: "The row's user is below or above the actor in the org chart.",
      keys: {
        direction: required(choice('down: the user is below the actor. up: above.', 'up', 'down')),
        anchor_field: required(column('uuid', 'The column that holds the user.')),
        entity_field: column('uuid', 'The column that holds the org.', 'entity_id'),
        max_depth: key('The most levels between the two.', { type: 'integer', minimum: 0 }),
      },
    },
    AuthzTemporal: {
      description: "Now is within the row's time window. It tests when, not who.",
      keys: {
        valid_from_field: column('time', 'The column that holds the start.'),
        valid_until_field: column('time', 'The column that holds the end. Null is no end.'),
        valid_from_inclusive: flag('The start itself is within the window.', true),
        valid_until_inclusive: flag('The end itself is within the window.'),
      },
      needs: [[['valid_from_field'], ['valid_until_field']]],
    },
    AuthzPublishable: {
      description: 'The row is published. For select only.',
      keys: {
        is_published_field: column('boolean', 'The column that holds the flag.', 'is_published'),
        published_at_field: column('time', 'The column that holds the time.', 'published_at'),
        require_published_at: flag('The time must be set, and past.', true),
      },
    },
    AuthzMemberList: {
      description: "The actor is in the row's array.",
      keys: { array_field: required(column('uuid[]', 'The column that holds the members.')) },
    },
    AuthzRelatedMemberList: {
      description: "The actor is in a related row's array.",
      keys: {
        ...tableKeys('owned', 'the related table'),
        owned_table_key: required(related('uuid[]', "The related table's column that holds the members.")),
        owned_table_ref_key: required(related('any', "The related table's column that matches this_object_key.")),
        this_object_key: required(column('any', 'The column that matches owned_table_ref_key.')),
      },
      needs: [[['owned_schema', 'owned_table'], ['owned_table_id']]],
    },
    AuthzAllowAll: { description: 'Always passes.', keys: {} },
    AuthzDenyAll: { description: 'Never passes.', keys: {} },
    AuthzAppMembership: { description: 'The actor is a member of the app. The row is ignored.', keys: FILTERS },
    AuthzMemberOwner: {
      description: 'The actor owns the row and belongs to its entity.',
      keys: { owner_field: OWNER, entity_field: ENTITY, ...SCOPE, ...PERMISSIONS },
    },
    AuthzAppMemberOwner: {
      description: 'The actor owns the row and is a member of the app.',
      keys: { owner_field: OWNER, ...FILTERS },
    },
    AuthzRelatedMemberOwner: {
      description: 'The actor owns the row and belongs to the entity of its parent.',
      keys: { owner_field: OWNER, ...viaParent('the entity') },
      needs: PARENT_NEEDS,
    },
    AuthzNotReadOnly: {
      description: "The actor's membership of the row's entity is not read-only. Meant as restrictive.",
      keys: { entity_field: ENTITY, ...SCOPE },
    },
    AuthzSystemOnly: { description: 'The session is the system itself.', keys: {} },
    AuthzHumanOnly: { description: 'The actor is a user, not an API key. Meant as restrictive.', keys: {} },
    AuthzDatabaseClaim: {
      description: "The column holds the session's database.",
      keys: { entity_field: column('uuid', 'The column that holds the database.', 'database_id') },
    },
    AuthzFilePath: {
      description: "A share with the actor covers the file's path.",
      keys: {
        capability_field: key('The column of the shares that grants access.'),
        permission_field: key('The older name of capability_field.'),
        ...tableKeys('shares', 'the table of shares'),
        ...tableKeys('files', 'the table of files'),
        bucket_field: key('The column that holds the bucket.'),
        path_field: key('The column that holds the path.'),
      },
      needs: [[['capability_field'], ['permission_field']]],
    },
    AuthzValueAllowed: {
      description: 'The column has an allowed value. It tests what, not who.',
      keys: {
        column: required(column('any', 'The column to test.')),
        allowed: required(key('The values, or the column that holds them.', ALLOWED)),
        operator: required(key('How the two are compared.', VALUE_OPERATOR)),
      },
    },
    AuthzValueExists: { description: 'A related row exists.', keys: LOOKUP, needs: LOOKUP_NEEDS },
    AuthzValueMatch: {
      description: 'A related row exists and has an allowed value.',
      keys: {
        ...LOOKUP,
        match: required(
          key(
            'The test of the related row.',
            record({ ref_column: NAME, allowed: ALLOWED, operator: VALUE_OPERATOR }, ['ref_column', 'allowed']),
          ),
        ),
      },
      needs: LOOKUP_NEEDS,
    },
    AuthzColumnSecurity: {
      description: 'A trigger that guards writes to columns. It is not row-level security.',
      keys: {
        columns: required(columns('any', 'The guarded columns.')),
        rule: required(
          choice('What is guarded.', 'set_true', 'set_false', 'set_values', 'writable_when', 'transition', 'immutable'),
        ),
        authz: key('The node that permits the write.', { type: 'object' }),
        values: key('The guarded values.', { type: 'array' }),
        allowed: key('The permitted transitions.', { type: 'array' }),
        allow_system: flag('The system may always write.'),
        error_code: key('The code of the error.'),
        error_message: key('The text of the error.'),
      },
    },
  }),
);

export const TYPE_NAMES: readonly string[] = [...LEAF_TYPES.keys(), COMPOSITE];

/** A key's text, or its default. Undefined if it has neither, or could not be resolved. */
export function settingOf({ type, config }: Leaf, name: string): string | undefined {
  const value = get(config, name);
  const byDefault = (LEAF_TYPES.get(type)?.keys[name] ?? STORED_KEYS[name])?.schema.default;
  return value || typeof byDefault !== 'string' ? textIn(value) : byDefault;
}

/** `policyType` and `AuthzAllowAll` give `policy_type` and `authz_allow_all`. */
export function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase();
}
