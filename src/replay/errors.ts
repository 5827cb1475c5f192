/** The conditions that replay can raise, with their SQLSTATE. */
const CONDITIONS = {
  feature_not_supported: '0A000',
  case_not_found: '20000',
  cardinality_violation: '21000',
  null_value_not_allowed: '22004',
  division_by_zero: '22012',
  invalid_parameter_value: '22023',
  invalid_text_representation: '22P02',
  unique_violation: '23505',
  dependent_objects_still_exist: '2BP01',
  invalid_schema_name: '3F000',
  syntax_error: '42601',
  insufficient_privilege: '42501',
  duplicate_column: '42701',
  undefined_column: '42703',
  undefined_object: '42704',
  duplicate_object: '42710',
  duplicate_function: '42723',
  ambiguous_function: '42725',
  wrong_object_type: '42809',
  undefined_function: '42883',
  undefined_table: '42P01',
  duplicate_schema: '42P06',
  duplicate_table: '42P07',
  invalid_function_definition: '42P13',
  invalid_table_definition: '42P16',
  raise_exception: 'P0001',
  no_data_found: 'P0002',
  too_many_rows: 'P0003',
  assert_failure: 'P0004',
} as const;

export type Condition = keyof typeof CONDITIONS;

const CLASSES = { data_exception: '22000', syntax_error_or_access_rule_violation: '42000', plpgsql_error: 'P0000' };
const SQLSTATES = new Map<string, string>(Object.entries({ ...CONDITIONS, ...CLASSES }));

function sqlstateOf(condition: string): string {
  return SQLSTATES.get(condition) ?? condition.toUpperCase();
}

/** An error that Postgres would raise. A PL/pgSQL handler may catch it. */
export class PostgresError extends Error {
  readonly sqlstate: string;

  /** The condition is a name or a SQLSTATE. */
  constructor(condition: Condition | { readonly raised: string }, message: string) {
    super(message);
    this.sqlstate = sqlstateOf(typeof condition === 'string' ? condition : condition.raised);
  }

  /** Whether a handler for this condition catches it. */
  matches(condition: string): boolean {
    if (condition === 'others') return this.sqlstate !== CONDITIONS.assert_failure;
    const code = sqlstateOf(condition);
    return code.endsWith('000') ? this.sqlstate.startsWith(code.slice(0, 2)) : code === this.sqlstate;
  }
}

/** Replay cannot tell what the rest of the statement does. The message completes "could not be evaluated: ...". */
export class Unevaluable extends Error {}
