import type { Catalog } from './catalog.js';
import type { Index, Relation, Role, Routine, Schema, UserType } from './model.js';

export interface Name {
  readonly schema?: string | undefined;
  readonly name: string;
}

export const TEMPORARY_SCHEMA = 'pg_temp';
const LONGEST_NAME = 63;

/** Cuts a name to a number of bytes, between characters, as Postgres does. */
export function clipName(name: string, bytes = LONGEST_NAME): string {
  if (Buffer.byteLength(name) <= bytes) return name;
  return new TextDecoder().decode(Buffer.from(name).subarray(0, bytes), { stream: true });
}

/** Splits `a, "B"` or `a."B"` into names, folding the case of those without quotes. */
export function splitNames(text: string, separator: ',' | '.'): string[] {
  const names: string[] = [];
  let name = '';
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '"' && quoted && text[at + 1] === '"') name += text.charAt(at++);
    else if (char === '"') quoted = !quoted;
    else if (quoted) name += char;
    else if (char === separator) {
      names.push(name);
      name = '';
    } else if (char.trim() !== '') name += char <= 'Z' ? char.toLowerCase() : char;
  }
  return [...names, name].map((each) => clipName(each));
}

const splitPaths = new Map<string, string[]>();

/** The existing schemas that a search_path setting names. */
export function schemasOnPath(catalog: Catalog, setting: string, role: Role): Schema[] {
  const names = splitPaths.get(setting) ?? splitNames(setting, ',');
  splitPaths.set(setting, names);
  return names.flatMap((name) => catalog.schemas.get(name === '$user' ? role.name : name) ?? []);
}

/** Finds objects by name as Postgres does, along a search path. */
export class Lookup {
  constructor(
    readonly catalog: Catalog,
    readonly path: readonly Schema[],
  ) {}

  relation(name: Name): Relation | undefined {
    return this.first(name, (schema) => schema.relations.get(name.name));
  }

  index(name: Name): Index | undefined {
    return this.first(name, (schema) => schema.indexes.get(name.name));
  }

  /** Every table is a type too. */
  type(name: Name): UserType | Relation | undefined {
    return this.first(name, (schema) => schema.types.get(name.name) ?? schema.relations.get(name.name));
  }

  /** All overloads, those of earlier schemas first. Temporary functions are found by their full name only. */
  routines({ schema, name }: Name): readonly Routine[] {
    if (schema !== undefined) return this.catalog.schemas.get(schema)?.routines.get(name) ?? [];
    return this.path.flatMap((each) => (each.name === TEMPORARY_SCHEMA ? [] : (each.routines.get(name) ?? [])));
  }

  private first<T>({ schema }: Name, pick: (schema: Schema) => T | undefined): T | undefined {
    const named = this.catalog.schemas.get(schema ?? TEMPORARY_SCHEMA);
    let found = named && pick(named);
    if (schema === undefined) for (const each of this.path) found ??= pick(each);
    return found;
  }
}
