// The `Database` type that `supabase gen types` writes.
import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import { skim } from '../files.js';
import type { AppProject } from '../project.js';
import { nameOf } from '../tree.js';

/** A list is undefined where the type does not spell it out. */
export interface TypedSchema {
  readonly tables: readonly string[] | undefined;
  readonly views: readonly string[] | undefined;
  readonly functions: readonly string[] | undefined;
}

export interface DatabaseType {
  /** Absolute. */
  readonly path: string;
  readonly schemas: ReadonlyMap<string, TypedSchema>;
  readonly at: Span;
}

const mayHoldType = (text: string) =>
  text.includes('Tables') && /\bexport\s+(?:type|interface)\s+Database\s*=?\s*\{/.test(text);

export function findDatabaseTypes(project: AppProject): DatabaseType[] {
  const paths = [
    ...project.pathsWhere(mayHoldType),
    ...project.sources.declarations.filter((path) => mayHoldType(skim(path))),
  ];
  return paths
    .flatMap((path) => project.codebase.module(path) ?? [])
    .flatMap(({ path, file, program }) =>
      program.body.flatMap((statement) => {
        const node = statement.type === 'ExportNamedDeclaration' ? statement.declaration : undefined;
        if (node?.type !== 'TSTypeAliasDeclaration' && node?.type !== 'TSInterfaceDeclaration') return [];
        const members = membersOf(node.type === 'TSInterfaceDeclaration' ? node.body : node.typeAnnotation);
        if (node.id.name !== 'Database' || !members) return [];
        const schemas = new Map([...members].map(([name, type]) => [name, schemaOf(type)]));
        const isGenerated = [...schemas.values()].some(({ tables }) => tables);
        return isGenerated ? [{ path, schemas, at: { file, start: node.id.start, end: node.id.end } }] : [];
      }),
    );
}

function schemaOf(type: Node | undefined): TypedSchema {
  const namesUnder = (key: string) => {
    const members = membersOf(membersOf(type)?.get(key));
    return members && [...members.keys()];
  };
  return { tables: namesUnder('Tables'), views: namesUnder('Views'), functions: namesUnder('Functions') };
}

/** Undefined for a type that may have any member. The generator writes none as `{ [_ in never]: never }`. */
function membersOf(type: Node | undefined): Map<string, Node | undefined> | undefined {
  if (type?.type === 'TSMappedType') return type.constraint.type === 'TSNeverKeyword' ? new Map() : undefined;
  const members =
    type?.type === 'TSTypeLiteral' ? type.members : type?.type === 'TSInterfaceBody' ? type.body : undefined;
  if (!members?.every((each) => each.type === 'TSPropertySignature')) return undefined;
  return new Map(members.map((each) => [nameOf(each) ?? '', each.typeAnnotation?.typeAnnotation]));
}
