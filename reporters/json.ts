import { printableJson } from './printable.js';
import type { Reporter } from './reporter.js';

export const reportJson: Reporter = ({ report }) => printableJson(report);
