import {
  COMPOSITE,
  type JsonSchema,
  type Key,
  LEAF_TYPES,
  type PolicyType,
  STORED_KEYS,
  TYPE_NAMES,
} from './registry.js';

/** The nodes of Postgres's syntax tree that can stand for a condition. */
export const RAW_NODES: readonly string[] = `A_Const A_Expr A_Indirection BooleanTest CaseExpr CoalesceExpr ColumnRef
  FuncCall JsonIsPredicate MinMaxExpr NullTest SubLink TypeCast`.split(/\s+/);

export const BOOL_OPERATORS = { AND_EXPR: 'and', OR_EXPR: 'or', NOT_EXPR: 'not' } as const;

const schemasOf = (keys: Readonly<Record<string, Key>>) =>
  Object.fromEntries(Object.entries(keys).map(([name, { schema }]) => [name, schema]));

/** The schema of one type's config. */
export function configSchema({ description, keys, needs }: PolicyType): JsonSchema {
  return {
    description,
    type: 'object',
    properties: { ...schemasOf(keys), ...schemasOf(STORED_KEYS) },
    required: Object.keys(keys).filter((name) => keys[name]?.isRequired),
    additionalProperties: false,
    ...(needs && { allOf: needs.map((options) => ({ anyOf: options.map((names) => ({ required: names })) })) }),
  };
}

const ref = (name: string) => ({ $ref: `#/definitions/${name}` });
const listOf = (items: JsonSchema) => ({ type: 'array', items });
const objectOf = (properties: Record<string, JsonSchema>) => ({ type: 'object', properties });
const TEXT = { type: 'string' };

function compositeSchema(): JsonSchema {
  const nodes = { ...listOf(ref(COMPOSITE)), minItems: 1 };
  return {
    description: 'A tree of policy types, joined by AND, OR and NOT. Each node is an object with one key.',
    ...objectOf({
      AND: nodes,
      OR: nodes,
      NOT: ref(COMPOSITE),
      BoolExpr: {
        ...objectOf({ boolop: { enum: Object.keys(BOOL_OPERATORS) }, args: nodes }),
        required: ['boolop', 'args'],
        if: objectOf({ boolop: { const: 'NOT_EXPR' } }),
        then: objectOf({ args: { type: 'array', maxItems: 1 } }),
      },
      ...Object.fromEntries(TYPE_NAMES.map((name) => [name, ref(name)])),
      ...Object.fromEntries(RAW_NODES.map((name) => [name, { type: 'object' }])),
    }),
    minProperties: 1,
    maxProperties: 1,
    additionalProperties: false,
  };
}

function typedNodeSchema(): JsonSchema {
  const needsData = (type: PolicyType | undefined) =>
    !type || type.needs !== undefined || Object.values(type.keys).some(({ isRequired }) => isRequired);
  return {
    ...objectOf({ $type: { description: 'The policy type.', enum: TYPE_NAMES } }),
    required: ['$type'],
    allOf: TYPE_NAMES.map((name) => ({
      if: { ...objectOf({ $type: { const: name } }), required: ['$type'] },
      then: needsData(LEAF_TYPES.get(name))
        ? { ...objectOf({ data: ref(name) }), required: ['data'] }
        : objectOf({ data: { anyOf: [ref(name), { type: 'null' }] } }),
    })),
  };
}

/** What `blueprint.schema.json` holds. It checks a blueprint's policies, and leaves its other parts open. */
export function blueprintSchema(): JsonSchema {
  const policies = listOf(ref('policy'));
  const provisions = { type: 'object', additionalProperties: ref('table') };
  const storage = listOf(objectOf({ provisions }));
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Safegres policies in a blueprint',
    ...objectOf({
      definition: { $ref: '#' },
      tables: listOf(ref('table')),
      relations: listOf(objectOf({ policies })),
      entity_types: listOf(objectOf({ name: TEXT, prefix: TEXT, table_provision: ref('table'), storage })),
      storage,
    }),
    definitions: {
      table: objectOf({ table_name: TEXT, schema_name: TEXT, use_rls: { type: 'boolean', default: true }, policies }),
      policy: {
        ...objectOf({
          privileges: {
            description: 'By default, every verb that the table grants.',
            ...listOf({
              enum: ['select', 'insert', 'update', 'delete', 'all'].flatMap((it) => [it, it.toUpperCase()]),
            }),
          },
          permissive: { description: 'False makes it restrictive.', type: 'boolean', default: true },
          policy_name: { description: "The end of the policy's name.", ...TEXT },
          policy_role: { description: 'By default the first granted role, else authenticated.', ...TEXT },
          with_check: ref('node'),
        }),
        allOf: [ref('node')],
      },
      node: typedNodeSchema(),
      ...Object.fromEntries([...LEAF_TYPES].map(([name, type]) => [name, configSchema(type)])),
      [COMPOSITE]: compositeSchema(),
    },
  };
}
