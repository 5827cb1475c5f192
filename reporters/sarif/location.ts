import type { Finding, Location, Report } from '../../src/engine/report.js';
import { isAbsolute, repositoryPath } from '../names.js';

export function physicalLocation({ file, line, column, endLine, endColumn }: Location, pathPrefix: string) {
  return {
    artifactLocation: { uri: uriOf(repositoryPath(file, pathPrefix)) },
    region: { startLine: line, startColumn: column, endLine, endColumn },
  };
}

/** GitHub drops a result that has no location. */
export function standInLocation({ subject, related }: Finding, { projects }: Report): Location {
  const path = subject.kind === 'file' ? subject.name : projects[0]?.path;
  const file = path === undefined || path === '' || path === '.' ? 'database' : path;
  return related[0]?.location ?? { file, line: 1, column: 1, endLine: 1, endColumn: 1 };
}

function uriOf(path: string): string {
  // encodeURIComponent throws on half a surrogate pair.
  const segments = path.replace(/\p{Cs}/gu, '\ufffd').split('/');
  const encoded = segments.map(encodeURIComponent).join('/');
  return isAbsolute(path) ? `file:///${encoded.replace(/^\//, '').replace(/^(\w)%3A/, '$1:')}` : encoded;
}
