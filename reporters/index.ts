import { reportGithub } from './github.js';
import { reportJson } from './json.js';
import { reportMarkdown } from './markdown.js';
import type { Reporter } from './reporter.js';
import { reportSarif } from './sarif.js';
import { reportText } from './text.js';

export { printable, printableJson } from './printable.js';
export type { Reporter, ReporterOptions } from './reporter.js';

export type Format = 'text' | 'json' | 'sarif' | 'github' | 'markdown';

export const REPORTERS: Record<Format, Reporter> = {
  text: reportText,
  json: reportJson,
  sarif: reportSarif,
  github: reportGithub,
  markdown: reportMarkdown,
};
