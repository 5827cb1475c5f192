// What a module imports and exports.
import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import { nameOf, textOf, type Tree } from '../tree.js';

/** Stands for every export of a module. */
export const EVERYTHING = '*';

export interface Link {
  readonly specifier: string;
  readonly node: Node;
  readonly at: Span;
  /** Each export that it takes, and what this module calls it. Types are left out. */
  readonly names: readonly { readonly imported: string; readonly as: string }[];
  /** With `call`, as in `import()` and `require()`, the whole module is the value of `node`. */
  readonly kind: 'import' | 'effect' | 'reexport' | 'call';
}

export interface Links {
  readonly imports: readonly Link[];
  /** By the exported name: the variable, the declaration or the expression. */
  readonly exports: ReadonlyMap<string, Node>;
}

const known = new WeakMap<Tree, Links>();

export function linksOf(tree: Tree): Links {
  const links = known.get(tree) ?? {
    imports: tree.nodes.flatMap((node) => linkOf(node, tree) ?? []),
    exports: new Map(tree.module.program.body.flatMap((node) => exportsOf(node, tree))),
  };
  known.set(tree, links);
  return links;
}

/** The module that `import()` or `require()` loads. */
export function loadedBy(node: Node): string | undefined {
  if (node.type === 'ImportExpression') return textOf(node.source);
  const isRequire =
    node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'require';
  return isRequire ? textOf(node.arguments[0]) : undefined;
}

export const importedBy = (specifier: Node): string =>
  specifier.type === 'ImportSpecifier'
    ? (nameOf(specifier.imported) ?? '')
    : specifier.type === 'ImportDefaultSpecifier'
      ? 'default'
      : EVERYTHING;

const isValue = (node: Node) =>
  !('importKind' in node && node.importKind === 'type') && !('exportKind' in node && node.exportKind === 'type');

function linkOf(node: Node, tree: Tree): Link | undefined {
  const link = (kind: Link['kind'], specifier: string, names: Link['names']) =>
    isValue(node) && (names.length > 0 || kind === 'effect')
      ? { kind, specifier, names, node, at: tree.at(node) }
      : undefined;
  switch (node.type) {
    case 'ImportDeclaration': {
      const names = node.specifiers
        .filter(isValue)
        .map((each) => ({ imported: importedBy(each), as: each.local.name }));
      return link(node.specifiers.length > 0 ? 'import' : 'effect', node.source.value, names);
    }
    case 'ExportAllDeclaration': {
      const as = (node.exported && nameOf(node.exported)) ?? EVERYTHING;
      return link('reexport', node.source.value, [{ imported: EVERYTHING, as }]);
    }
    case 'ExportNamedDeclaration': {
      const names = node.specifiers
        .filter(isValue)
        .map(({ local, exported }) => ({ imported: nameOf(local) ?? '', as: nameOf(exported) ?? '' }));
      return node.source ? link('reexport', node.source.value, names) : undefined;
    }
    default: {
      const specifier = loadedBy(node);
      return specifier === undefined
        ? undefined
        : link(
            'call',
            specifier,
            takenFrom(node, tree).map((imported) => ({ imported, as: '' })),
          );
    }
  }
}

/** What `const { a } = await import()` and `require().a` take. */
function takenFrom(node: Node, tree: Tree): string[] {
  const user = tree.userOf(node);
  const parts =
    user?.type === 'VariableDeclarator' && user.id.type === 'ObjectPattern'
      ? user.id.properties
      : user?.type === 'MemberExpression'
        ? [user]
        : [];
  const names = parts.map((each) => nameOf(each) ?? EVERYTHING);
  return names.length === 0 || names.includes('then') || names.includes('catch') ? [EVERYTHING] : names;
}

function exportsOf(node: Node, tree: Tree): [string, Node][] {
  if (node.type === 'ExportDefaultDeclaration') return [['default', node.declaration]];
  if (node.type === 'ExpressionStatement') return commonExportsOf(node.expression);
  if (node.type !== 'ExportNamedDeclaration' || node.source || !isValue(node)) return [];
  const { declaration, specifiers } = node;
  const ids: Node[] =
    declaration?.type === 'VariableDeclaration'
      ? declaration.declarations.flatMap(({ id }) => (id.type === 'Identifier' ? [id] : tree.within(id)))
      : declaration?.id
        ? [declaration.id]
        : [];
  return [
    ...ids.flatMap((id): [string, Node][] => (id.type === 'Identifier' ? [[id.name, id]] : [])),
    ...specifiers.filter(isValue).map(({ local, exported }): [string, Node] => [nameOf(exported) ?? '', local]),
  ];
}

/** `module.exports = x` is taken as the default export. */
function commonExportsOf(node: Node): [string, Node][] {
  if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return [];
  const [owner, name = ''] = [nameOf(node.left.object), nameOf(node.left)];
  if (owner === 'exports') return [[name, node.right]];
  if (owner !== 'module' || name !== 'exports') return [];
  const members = node.right.type === 'ObjectExpression' ? node.right.properties : [];
  return [
    ['default', node.right],
    ...members.flatMap((each): [string, Node][] =>
      each.type === 'Property' ? [[nameOf(each) ?? '', each.value]] : [],
    ),
  ];
}
