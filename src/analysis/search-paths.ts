// The search_path under which a routine that has none finds what it finds today.
import type { Catalog } from '../catalog/catalog.js';
import { schemasOnPath } from '../catalog/lookup.js';
import type { Role, Routine, Schema } from '../catalog/model.js';
import { walk } from '../catalog/walk.js';
import { bodyOf } from './bodies.js';
import { mentions, type Use, wordsOfBody } from './body-words.js';

/** Why one path may not serve all of its callers. */
export type PathDoubt =
  | { readonly kind: 'ambiguous'; readonly name: string; readonly schemas: readonly Schema[] }
  | { readonly kind: 'missing' | 'temporary'; readonly name: string }
  | { readonly kind: 'dynamic' };

export interface NeededPath {
  readonly schemas: readonly Schema[];
  readonly doubt: PathDoubt | undefined;
}

/** The default path, then whatever else the project's roles have on theirs. */
export function usualPath(catalog: Catalog, owner: Role): Schema[] {
  const roles = [...catalog.roles.values()].filter(({ origin }) => origin !== 'platform');
  const settings = [catalog.defaultSearchPath, ...roles.flatMap((role) => role.settings.get('search_path') ?? [])];
  return [...new Set(schemasOnPath(catalog, settings.join(), owner))];
}

const isOwn = ({ origin }: Schema) => origin === 'project' || origin === 'assumed';
const isPinned = ({ settings }: Routine) => settings.has('search_path');

export class SearchPaths {
  /** What each routine may start: the routines that it names, and the triggers of the tables that it names. */
  private readonly callees = new Map<Routine, Routine[]>();
  private readonly callers = new Map<Routine, Routine[]>();
  /** The schemas of the tables that each is a trigger on. */
  private readonly triggered = new Map<Routine, Set<Schema>>();
  private readonly temporaryTables = new Set<string>();

  constructor(private readonly catalog: Catalog) {
    const routines = catalog.routines().filter(({ origin }) => origin === 'project');
    const started = new Map<string, Routine[]>();
    const add = <Key>(map: Map<Key, Routine[]>, key: Key, routine: Routine) =>
      map.get(key)?.push(routine) ?? map.set(key, [routine]);
    for (const routine of routines) add(started, routine.name, routine);
    for (const { name, schema, triggers } of catalog.relations()) {
      for (const routine of triggers.flatMap((trigger) => trigger.routine ?? [])) {
        add(started, name, routine);
        this.triggered.set(routine, (this.triggered.get(routine) ?? new Set<Schema>()).add(schema));
      }
    }
    for (const routine of routines) {
      for (const callee of new Set([...wordsOfBody(routine).words.keys()].flatMap((word) => started.get(word) ?? []))) {
        add(this.callees, routine, callee);
        add(this.callers, callee, routine);
      }
      for (const name of wordsOfBody(routine).temporaryTables) this.temporaryTables.add(name);
    }
  }

  /** A routine, and those with no path of their own that run under its path. */
  heirsOf(routine: Routine): Routine[] {
    const heirs = new Set([routine]);
    for (const each of heirs)
      for (const callee of this.callees.get(each) ?? []) if (!isPinned(callee)) heirs.add(callee);
    return [...heirs];
  }

  neededBy(routine: Routine): NeededPath {
    const { catalog } = this;
    const usual = usualPath(catalog, routine.owner);
    // Their functions and operators are not in the catalog. One with a schema of its own name is called by that.
    const extensions = [...catalog.extensions.values()].flatMap(({ name, schema }) =>
      isOwn(schema) && schema.name !== name ? schema : [],
    );
    const path = new Set([...usual, routine.schema, ...extensions]);
    const { paths, schemas: known } = this.startedUnder(routine);
    // An application may put any of the project's schemas on its path.
    const candidates = new Set([...path, ...known, ...[...catalog.schemas.values()].filter(isOwn)]);
    const standard = schemasOnPath(catalog, catalog.defaultSearchPath, routine.owner);
    const heirs = this.heirsOf(routine);
    let doubt: PathDoubt | undefined;
    for (const heir of heirs) {
      for (const [name, uses] of wordsOfBody(heir).words) {
        const holders = [...candidates].filter((schema) => holds(schema, name, uses));
        const [first] = holders;
        if (!first) continue;
        path.add(first);
        const isFoundElsewhere = (other: readonly Schema[]) =>
          (other.find((schema) => holders.includes(schema)) ?? first) !== first;
        if (holders.slice(1).some((schema) => !standard.includes(schema)) || paths.some(isFoundElsewhere))
          doubt ??= { kind: 'ambiguous', name, schemas: holders };
        // A temporary table hides all others only while pg_temp is not named.
        if (this.temporaryTables.has(name) && first.relations.has(name)) doubt ??= { kind: 'temporary', name };
      }
    }
    const schemas = [...path];
    const hasTablesElsewhere = [...candidates].some(
      (each) => isOwn(each) && !path.has(each) && each.relations.size > 0,
    );
    if (hasTablesElsewhere && mentions(routine, 'execute')) doubt ??= { kind: 'dynamic' };
    return { schemas, doubt: doubt ?? this.missingIn(routine, schemas) };
  }

  /** The paths that the history shows it to run under, and every schema that is likely to be on one. */
  private startedUnder(routine: Routine): { paths: Schema[][]; schemas: Schema[] } {
    const { catalog } = this;
    const chain = new Set([routine]);
    const paths = [...catalog.roles.values()].map((role) =>
      schemasOnPath(catalog, role.settings.get('search_path') ?? '', role),
    );
    for (const each of chain) {
      for (const caller of this.callers.get(each) ?? []) {
        const setting = caller.settings.get('search_path');
        if (setting === undefined) chain.add(caller);
        else paths.push(schemasOnPath(catalog, setting, caller.owner));
      }
    }
    // Supabase's services write to their tables with their own schema as the path.
    const written = [...chain].flatMap((each) => [...(this.triggered.get(each) ?? [])]);
    return { paths, schemas: [...paths.flat(), ...written] };
  }

  private missingIn(routine: Routine, path: readonly Schema[]): PathDoubt | undefined {
    const isFound = (name: string) =>
      name.startsWith('pg_') || this.temporaryTables.has(name) || path.some(({ relations }) => relations.has(name));
    let doubt: PathDoubt | undefined;
    // A trigger's transition tables belong to no schema, and the catalog does not hold their names.
    const triggers = this.triggered.has(routine) ? this.catalog.relations().flatMap((each) => each.triggers) : [];
    const declared = triggers.flatMap(({ routine: run, at }) =>
      run === routine && at ? at.file.text.slice(at.start, at.end).toLowerCase().split(/\W+/) : [],
    );
    for (const root of bodyOf(routine)?.evaluates ?? []) {
      walk(root, {
        source(source) {
          const missing = source.kind === 'opaque' ? source.missing : undefined;
          if (missing && missing.schema === undefined && !isFound(missing.name) && !declared.includes(missing.name))
            doubt ??= { kind: 'missing', name: missing.name };
        },
      });
    }
    return doubt;
  }
}

function holds({ relations, types, routines }: Schema, name: string, uses: ReadonlySet<Use>): boolean {
  return (
    (uses.has('relation') && relations.has(name)) ||
    (uses.has('type') && types.has(name)) ||
    (uses.has('routine') && routines.has(name))
  );
}
