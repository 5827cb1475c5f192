import type { Answer } from '../answer.js';

export interface AdvisorLint {
  readonly name: string;
  readonly title: string;
  readonly level: 'ERROR' | 'WARN' | 'INFO';
  readonly detail: string;
  readonly remediation: string;
  readonly cacheKey: string;
  readonly schema: string | undefined;
  readonly object: string | undefined;
  readonly type: string | undefined;
}

const LEVELS = ['ERROR', 'WARN', 'INFO'] as const;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const field = (value: unknown, name: string) => (isRecord(value) ? value[name] : undefined);

export function textOf(value: unknown, name: string): string | undefined {
  const text = field(value, name);
  return typeof text === 'string' ? text : undefined;
}

export function rowsOf(body: unknown): Answer['rows'] | undefined {
  return Array.isArray(body) && body.every(isRecord) ? body : undefined;
}

/** Takes nothing else from the body, which may hold `jwt_secret`. */
export function exposedSchemasOf(body: unknown): string[] | undefined {
  return textOf(body, 'db_schema')
    ?.split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}

/** An entry that is no lint becomes undefined. */
export function lintsOf(body: unknown): (AdvisorLint | undefined)[] | undefined {
  const lints = field(body, 'lints');
  return Array.isArray(lints) ? lints.map(lintOf) : undefined;
}

function lintOf(entry: unknown): AdvisorLint | undefined {
  const name = textOf(entry, 'name');
  const level = LEVELS.find((known) => known === field(entry, 'level'));
  if (!name || !level) return undefined;
  const metadata = field(entry, 'metadata');
  const [schema, object] = [textOf(metadata, 'schema'), textOf(metadata, 'name')];
  return {
    name,
    title: textOf(entry, 'title') ?? name,
    level,
    detail: textOf(entry, 'detail') ?? textOf(entry, 'description') ?? '',
    remediation: textOf(entry, 'remediation') ?? '',
    cacheKey: textOf(entry, 'cache_key') ?? [name, schema, object].filter(Boolean).join('_'),
    schema,
    object,
    type: textOf(metadata, 'type'),
  };
}
