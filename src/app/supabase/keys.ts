// Secret keys, and reads of their variables, in code that a browser gets.
import { join } from 'node:path';
import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import type { Chain } from '../bundles/bundle.js';
import { frameworkOf } from '../bundles/frameworks.js';
import { usesOf } from '../bundles/uses.js';
import type { AppProject } from '../project.js';
import { bindingOf } from '../trace/bindings.js';
import { linksOf } from '../trace/links.js';
import { bare, dottedName, nameOf, textOf, type Tree } from '../tree.js';
import { keysIn, mayHoldSecretKey, namesSecretKey, publicPrefixOf } from './key-shapes.js';

export interface BundledKey {
  /** Undefined for a key that is written out. */
  readonly variable: string | undefined;
  /** The value itself is in the bundle. A variable that is not public is empty there. */
  readonly isInlined: boolean;
  /** Browser code uses the part of the module that has it. */
  readonly isUsed: boolean;
  readonly chain: Chain;
  readonly at: Span;
}

interface Mention extends Pick<BundledKey, 'variable' | 'isInlined' | 'at'> {
  /** The code that has it or uses it. */
  readonly nodes: readonly Node[];
}

const ENVIRONMENT = /(^|\.)(\w*Env|env|ENV|environment)$/;
const PUBLIC_CONFIG = /[cC]onfig\.public$|(^|\.)(extra|publicRuntimeConfig)$/;
const BUILD_CONFIG = /(^|\/)(next|vite|nuxt|app|astro)\.config\.\w+$/;
/** The settings whose values a bundler copies into the client. */
const INLINED_SETTING = /^(env|define|public|publicRuntimeConfig|extra)$/;

export function findBundledKeys(project: AppProject): BundledKey[] {
  const { browser, roles } = project;
  const isConfig = (path: string) => path.includes('.config.') && BUILD_CONFIG.test(roles.placeOf(path));
  const paths = project.pathsWhere((text, path) => mayHoldSecretKey(text) && (isConfig(path) || browser.mayHold(path)));
  const inCode = project.treesOf(paths).flatMap((tree) => {
    const keys = isConfig(tree.module.path) ? inConfig(tree, project) : inModule(tree, project);
    // A variable is reported once in a file, where it is used if it is.
    const isFirst = (key: BundledKey) => {
      const same = keys.filter(({ variable }) => variable === key.variable);
      return key === (same.find(({ isUsed }) => isUsed) ?? same[0]);
    };
    return keys.filter((key) => key.variable === undefined || isFirst(key));
  });
  return [...inCode, ...inExpoManifests(project)];
}

function inExpoManifests({ packages, codebase }: AppProject): BundledKey[] {
  return packages.all.flatMap((owner) => {
    const isThere = frameworkOf(owner)?.name === 'Expo' && packages.hasFile(owner.folder, 'app.json');
    const file = isThere ? codebase.file(join(owner.folder, 'app.json')) : undefined;
    if (!file) return [];
    const chain = { entry: file.path, why: 'is shipped with the app', imports: [] };
    return keysIn(file.text)
      .filter(({ kind }) => kind !== 'harmless')
      .map(({ start, end }) => ({
        variable: undefined,
        isInlined: true,
        isUsed: true,
        chain,
        at: { file, start, end },
      }));
  });
}

function inModule(tree: Tree, { browser }: AppProject): BundledKey[] {
  const isOnlyTested = ({ nodes }: Mention) => nodes.every((node) => isTested(node, tree));
  const mentions = mentionsIn(tree)
    .filter((each) => each.isInlined || !(isOnlyTested(each) || each.nodes.every((node) => isPassedOn(node, tree))))
    .sort((a, b) => Number(isOnlyTested(a)) - Number(isOnlyTested(b)));
  return mentions.flatMap(({ nodes, ...mention }) => {
    const loading = browser.keeps(nodes, tree) ? browser.chainTo(tree) : undefined;
    if (!loading) return [];
    const use = browser.chainToUse(nodes, tree);
    const isAsked = loading.imports.length === 0 || !nodes.every((node) => isOptional(node, tree));
    const isUsed = (use !== undefined && isAsked) || nodes.some((node) => runsAtLoad(node, tree));
    return [{ ...mention, isUsed, chain: use ?? loading }];
  });
}

function inConfig(tree: Tree, project: AppProject): BundledKey[] {
  return mentionsIn(tree).flatMap(({ nodes, variable, at }) => {
    const around = nodes.flatMap((node) => [...tree.upFrom(node)]);
    const settings = around.flatMap((each) => (each.type === 'Property' ? (nameOf(each) ?? []) : []));
    const setting = settings.find((name) => INLINED_SETTING.test(name));
    // Vitest's settings and Astro's schema of variables share the file, and are not bundled.
    if (setting === undefined || settings.includes('test') || settings.includes('schema')) return [];
    const chain = { entry: tree.module.file.path, why: `makes what is under "${setting}" public`, imports: [] };
    // `env` and `define` are copied in only where the code names them. The others are sent whole.
    const name = settings[0]?.split('.').at(-1) ?? '';
    const isNamed = (text: string, path: string) => text.includes(name) && project.browser.mayHold(path);
    const isUsed = !/^(env|define)$/.test(setting) || project.pathsWhere(isNamed).length > 0;
    return [{ variable, at, isInlined: isUsed, isUsed, chain }];
  });
}

function mentionsIn(tree: Tree): Mention[] {
  const imported = linksOf(tree).imports.flatMap((link) =>
    link.names.flatMap((name): Mention[] => {
      if (!/^(\$env\/|astro:env\/|@env$)/.test(link.specifier) || !namesSecretKey(name.imported)) return [];
      const start = link.at.start + tree.module.file.text.slice(link.at.start).indexOf(name.imported);
      const at = tree.at({ start, end: start + name.imported.length });
      const isInlined = !/private|server/.test(link.specifier);
      return [{ variable: name.imported, isInlined, at, nodes: usesOf(link, tree, [name]) }];
    }),
  );
  return [...imported, ...tree.nodes.flatMap((node) => [...writtenIn(node, tree), ...readBy(node, tree)])];
}

function writtenIn(node: Node, tree: Tree): Mention[] {
  if (node.type !== 'Literal' && node.type !== 'TemplateElement' && node.type !== 'JSXText') return [];
  return keysIn(tree.module.file.text.slice(node.start, node.end))
    .filter(({ kind }) => kind !== 'harmless')
    .map(({ start, end }) => tree.at({ start: node.start + start, end: node.start + end }))
    .map((at) => ({ variable: undefined, isInlined: true, at, nodes: [node] }));
}

function readBy(node: Node, tree: Tree): Mention[] {
  const [variable, holder] = partsOfRead(node, tree) ?? [];
  if (variable === undefined || !holder || !namesSecretKey(variable)) return [];
  const owner = dottedName(holder);
  const isPublic = PUBLIC_CONFIG.test(owner);
  if (!isPublic && !ENVIRONMENT.test(owner)) return [];
  return [
    { variable, isInlined: isPublic || publicPrefixOf(variable) !== undefined, at: tree.at(node), nodes: [node] },
  ];
}

/** The name and what it is read from, in `env.NAME`, `env.get('NAME')` and `const { NAME } = env`. */
function partsOfRead(node: Node, tree: Tree): [string | undefined, Node | null] | undefined {
  if (node.type === 'MemberExpression') return [nameOf(node), node.object];
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && nameOf(node.callee) === 'get')
    return [textOf(node.arguments[0]), node.callee.object];
  const pattern = node.type === 'Property' ? tree.parentOf(node) : undefined;
  const declarator = pattern?.type === 'ObjectPattern' ? tree.parentOf(pattern) : undefined;
  return declarator?.type === 'VariableDeclarator' ? [nameOf(node), declarator.init] : undefined;
}

function runsAtLoad(node: Node, tree: Tree): boolean {
  const around = tree.functionAround(node);
  const user = around && tree.userOf(around);
  return !around || (user?.type === 'CallExpression' && bare(user.callee) === around && runsAtLoad(user, tree));
}

/** A function that serves both sides may read it only when its caller asks. */
function isOptional(node: Node, tree: Tree): boolean {
  const isParameter = (each: Node) => tree.isVariable(each) && bindingOf(each.name, each, tree)?.place !== undefined;
  const parameters = tree.functionAround(node)?.params ?? [];
  return [...tree.upFrom(node)].some(
    (each) =>
      (each.type === 'IfStatement' || each.type === 'ConditionalExpression') &&
      each.start > (parameters[0]?.start ?? Infinity) &&
      tree.within(each.test).some(isParameter),
  );
}

/** The code asks only whether it is set. */
function isTested(node: Node, tree: Tree): boolean {
  const user = tree.userOf(node);
  if (!user) return false;
  if (user.type === 'LogicalExpression') return isTested(user, tree);
  if (user.type === 'CallExpression') return nameOf(user.callee) === 'Boolean';
  if (user.type === 'BinaryExpression') return /^[!=]=/.test(user.operator);
  return user.type === 'UnaryExpression' || ('test' in user && !!user.test && bare(user.test) === node);
}

/** `{ NAME: process.env.NAME }`, as modules that validate the environment have it. What reads that is the use. */
function isPassedOn(node: Node, tree: Tree): boolean {
  const holder = [...tree.upFrom(node)]
    .slice(1)
    .find((each) => bare(each) === each && each.type !== 'LogicalExpression');
  return holder?.type === 'Property' && /^[A-Z_]+$/.test(nameOf(holder) ?? '') && namesSecretKey(nameOf(holder) ?? '');
}
