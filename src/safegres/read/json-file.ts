import type { Diagnostic } from '../../source/diagnostic.js';
import { parseJson } from '../../source/json.js';
import { jsonCommentsWith } from '../../source/json-comments.js';
import { CommentedFile, DIRECTIVE_PREFIX, type SourceFile } from '../../source/source-file.js';
import type { Document } from '../model.js';
import { readBlueprintsIn, readFragment } from './blueprint.js';

export interface JsonDocuments {
  readonly documents: readonly Document[];
  readonly diagnostics: readonly Diagnostic[];
  /** It is no blueprint, but a script may build one from it. */
  readonly isFragment: boolean;
  /** The policies of such a file, on a table that is not known. */
  readonly loose?: readonly Document[];
}

/** A file that `wasNamed` may also hold a mere part of a blueprint. */
export function readJsonFile({ path, text }: SourceFile, wasNamed: boolean): JsonDocuments {
  const file = new CommentedFile(path, text);
  const parsed = parseJson(text, (start, end) => ({ file, start, end }));
  if ('errorAt' in parsed) {
    const message = `${path} is not valid JSON at line ${file.position(parsed.errorAt.start).line}, so it was not checked.`;
    return { documents: [], diagnostics: [{ code: 'ignored-input', message, at: parsed.errorAt }], isFragment: false };
  }
  file.comments = jsonCommentsWith(DIRECTIVE_PREFIX, file);
  const documents = readBlueprintsIn(parsed.data);
  if (documents.length > 0) return { documents, diagnostics: [], isFragment: false };
  const loose = [readFragment(parsed.data) ?? []].flat();
  return { documents: wasNamed ? loose : [], diagnostics: [], isFragment: true, loose };
}
