// Counts a relation's rows through the Data API, without fetching any.
import type { Connection } from './connection.js';
import { isAddressable, type Outcome, reasonForStatus, UNADDRESSABLE, unanswered } from './outcome.js';
import { NoReply, TIMED_OUT } from './transport.js';

export interface RelationName {
  readonly schema: string;
  readonly name: string;
  /** To ask for by itself if `*` is refused, since a grant may cover only some columns. */
  readonly column: string | undefined;
}

interface Reply {
  readonly status: number;
  readonly range: string;
  readonly code: string | undefined;
}

const ERROR_CODE = /^([\dA-Z]{5}|PGRST\d{3})$/;
const API = "Supabase's Data API";
const STATEMENT_TIMEOUT = '57014';
const OUTCOMES = new Map<string, Outcome>([
  ['42501', { kind: 'denied' }],
  ['42P17', { kind: 'recursion' }],
  // Where the cycle runs through a function, Postgres runs out of stack.
  ['54001', { kind: 'recursion' }],
  ['PGRST106', { kind: 'not-exposed' }],
  ['PGRST205', { kind: 'missing' }],
  // Before PostgREST 13.
  ['42P01', { kind: 'missing' }],
  [STATEMENT_TIMEOUT, unanswered(TIMED_OUT)],
]);

export async function probeRelation(connection: Connection, relation: RelationName): Promise<Outcome> {
  const { schema, name, column } = relation;
  // The schema travels in a header.
  if (!isAddressable(name) || !/^[!-~]([ -~]*[!-~])?$/.test(schema)) return UNADDRESSABLE;
  const whole = await countOrGlimpse(connection, relation, '*');
  if (whole.kind !== 'denied' || column === undefined || /["\\]/.test(column)) return whole;
  const part = await countOrGlimpse(connection, relation, `"${column}"`);
  if (part.kind === 'readable') return { ...part, column };
  return part.kind === 'failed' ? whole : part;
}

/** A large table cannot be counted in the time that anon is given, but its first row is soon found. */
async function countOrGlimpse(connection: Connection, relation: RelationName, columns: string): Promise<Outcome> {
  const counted = await ask(connection, relation, columns, true);
  return counted.kind === 'unanswered' && counted.reason === TIMED_OUT
    ? ask(connection, relation, columns, false)
    : counted;
}

async function ask(connection: Connection, relation: RelationName, columns: string, counts: boolean): Promise<Outcome> {
  const query = async (head: boolean, limit: number): Promise<Reply> => {
    const { result, reply } = await connection.exchange((client) =>
      client
        .schema(relation.schema)
        .from(encodeURIComponent(relation.name))
        .select(columns, { head, ...(counts && { count: 'exact' }) })
        .limit(limit)
        .retry(false),
    );
    const code: unknown = result.error?.code;
    return {
      status: reply.status,
      range: reply.headers.get('content-range') ?? '',
      code: typeof code === 'string' && ERROR_CODE.test(code) ? code : undefined,
    };
  };
  try {
    const head = await query(true, counts ? 0 : 1);
    if (head.status < 400 || head.status === 429) return outcomeOf(head, counts);
    // A reply to HEAD has no body, and so no error code.
    const explained = await query(false, 0);
    // With no count and no row to find, it proves nothing by passing.
    return outcomeOf(counts || explained.status >= 400 ? explained : head, counts);
  } catch (error) {
    if (error instanceof NoReply) return unanswered(error.message);
    throw error;
  }
}

function outcomeOf({ status, range, code }: Reply, counts: boolean): Outcome {
  if (status === 200 || status === 206) {
    const [, first, total] = /^(?:(\d+)-\d+|\*)\/(\d+|\*)$/.exec(range) ?? [];
    if (total === undefined || (counts && total === '*')) return unanswered(reasonForStatus(status, API));
    const rows = counts ? Number(total) : undefined;
    return (rows ?? first) ? { kind: 'readable', rows } : { kind: 'not-shown' };
  }
  const known = OUTCOMES.get(code ?? '');
  if (known) return known;
  // These classes are about the connection, the token or the server's resources, and not about the relation.
  if (code === undefined || /^(PGRST[03]|08|53|57)/.test(code)) return unanswered(reasonForStatus(status, API));
  return { kind: 'failed', reason: `the query failed with ${code} (HTTP ${status})` };
}
