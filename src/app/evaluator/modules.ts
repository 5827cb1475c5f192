import type { ModuleExportName, Node } from 'oxc-parser';
import { parseJson } from '../../source/json.js';
import type { Span } from '../../source/source-file.js';
import type { Codebase, Module } from '../codebase.js';
import { nodesIn } from '../parse.js';
import type { Evaluator } from './evaluator.js';
import { Scope } from './scope.js';
import { runBlock } from './statements.js';
import { fromData, memberOf, type ObjectValue, unknown, type Value } from './values.js';

interface Loaded {
  readonly scope: Scope;
  /** Each is read when it is asked for. */
  readonly exports: Map<string, () => Value>;
  /** The specifiers of `export * from`. */
  readonly stars: string[];
  /** CommonJS's `module`. */
  readonly common: ObjectValue;
}

const nameOf = (name: ModuleExportName) => (name.type === 'Identifier' ? name.name : name.value);

/** Loads each module once, and links imports to exports. What a package exports is unknown. */
export class Modules {
  private readonly loaded = new Map<Module, Loaded>();
  private readonly documents = new Map<string, Value | undefined>();

  constructor(
    private readonly evaluator: Evaluator,
    private readonly codebase: Codebase,
  ) {}

  load(module: Module): Loaded {
    const known = this.loaded.get(module);
    if (known) return known;
    return this.evaluator.atTopLevel(() => {
      const scope = new Scope(this.evaluator, module);
      const at = scope.at(module.program);
      const loaded: Loaded = { scope, exports: new Map(), stars: [], common: scope.object(at) };
      this.loaded.set(module, loaded);
      loaded.common.properties.set('exports', { key: at, value: scope.object(at) });
      scope.declare('module', loaded.common);
      scope.declare('exports', memberOf(loaded.common, 'exports', at));
      // Whether this is the main module is not known.
      loaded.common.isOpen = true;
      for (const node of module.program.body) this.link(node, loaded);
      runBlock(module.program.body, scope);
      return loaded;
    });
  }

  /** What `require` gives. */
  required(specifier: string | undefined, from: Scope, at: Span): Value {
    return this.documentOf(specifier, from) ?? this.namespace(specifier, from, at);
  }

  namespace(specifier: string | undefined, from: Scope, at: Span): Value {
    const target = this.target(specifier, from);
    const document = this.documentOf(specifier, from);
    if (!target && !document) return unknown(at, { kind: 'import', specifier: specifier ?? '', name: '*' });
    if (target && isCommonJs(target)) return memberOf(target.common, 'exports', at);
    const namespace = from.object(at, true);
    if (document) namespace.properties.set('default', { key: at, value: document });
    for (const [name, read] of target ? this.exportsOf(target, new Set()) : [])
      namespace.properties.set(name, { key: at, value: read() });
    return namespace;
  }

  private imported(specifier: string, name: string, from: Scope, at: Span): Value {
    const target = this.target(specifier, from);
    const whole =
      target && isCommonJs(target) ? memberOf(target.common, 'exports', at) : this.documentOf(specifier, from);
    const member = whole?.kind === 'object' ? whole.properties.get(name)?.value : undefined;
    const exported = target && (target.exports.get(name) ?? this.exportsOf(target, new Set()).get(name));
    return (
      exported?.() ??
      member ??
      (name === 'default' ? whole : undefined) ??
      unknown(at, { kind: 'import', specifier, name })
    );
  }

  private exportsOf(loaded: Loaded, seen: Set<Loaded>): Map<string, () => Value> {
    seen.add(loaded);
    const starred = loaded.stars.flatMap((specifier) => {
      const target = this.target(specifier, loaded.scope);
      return target && !seen.has(target) ? [...this.exportsOf(target, seen)] : [];
    });
    return new Map([...starred.filter(([name]) => name !== 'default'), ...loaded.exports]);
  }

  private target(specifier: string | undefined, from: Scope): Loaded | undefined {
    const path = specifier && this.codebase.resolve(specifier, from.module);
    const module = path ? this.codebase.module(path) : undefined;
    return module && this.load(module);
  }

  private documentOf(specifier: string | undefined, from: Scope): Value | undefined {
    const path = specifier && this.codebase.resolve(specifier, from.module);
    if (!path?.endsWith('.json')) return undefined;
    if (!this.documents.has(path)) {
      const file = this.codebase.file(path);
      const parsed = file && parseJson(file.text, (start, end) => ({ file, start, end }));
      this.documents.set(path, parsed && 'data' in parsed ? fromData(parsed.data) : undefined);
    }
    return this.documents.get(path);
  }

  private link(node: Node, { scope, exports, stars }: Loaded): void {
    const at = scope.at(node);
    const local = (name: string) => () => scope.read(name, at);
    const foreign = (specifier: string, name: string) => () => this.imported(specifier, name, scope, at);
    if (node.type === 'ImportDeclaration') {
      const { value: specifier } = node.source;
      for (const each of node.specifiers) {
        if (each.type === 'ImportNamespaceSpecifier')
          scope.declare(each.local.name, () => this.namespace(specifier, scope, at));
        else scope.declare(each.local.name, foreign(specifier, 'imported' in each ? nameOf(each.imported) : 'default'));
      }
    } else if (node.type === 'ExportDefaultDeclaration') exports.set('default', local('default'));
    else if (node.type === 'ExportAllDeclaration' && node.exportKind !== 'type') {
      if (node.exported) exports.set(nameOf(node.exported), () => this.namespace(node.source.value, scope, at));
      else stars.push(node.source.value);
    } else if (node.type === 'ExportNamedDeclaration') {
      for (const name of node.declaration ? namesDeclaredBy(node.declaration) : []) exports.set(name, local(name));
      for (const each of node.specifiers) {
        const name = nameOf(each.local);
        exports.set(nameOf(each.exported), node.source ? foreign(node.source.value, name) : local(name));
      }
    }
  }
}

const isCommonJs = ({ exports, stars }: Loaded) => exports.size === 0 && stars.length === 0;

function namesDeclaredBy(node: Node): string[] {
  if (node.type !== 'VariableDeclaration') return 'id' in node && node.id?.type === 'Identifier' ? [node.id.name] : [];
  return node.declarations.flatMap(({ id }) =>
    id.type === 'Identifier'
      ? [id.name]
      : [...nodesIn(id)].flatMap((each) => (each.type === 'Identifier' ? [each.name] : [])),
  );
}
