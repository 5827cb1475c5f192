import { pgtapTest } from '../../prove/scripts/pgtap.js';
import { maskSecrets } from '../../source/secrets.js';
import type { Finding, Proof } from '../report.js';
import type { Scenario } from './prove.js';

const LONGEST_NAME = 80;

export interface TestFile {
  readonly name: string;
  readonly text: string;
}

/** A finding keeps its file's name for as long as it keeps its fingerprint. */
export function testFilesOf(findings: readonly Finding[], scenarios: ReadonlyMap<Proof, Scenario>): TestFile[] {
  return findings.flatMap(({ rule, subject, message, fingerprint, proof }) => {
    const scenario = proof?.status === 'confirmed' ? scenarios.get(proof) : undefined;
    if (!scenario) return [];
    const stem = `${subject.name}_${rule}`
      .toLowerCase()
      .replace(/[^a-z\d]+/g, '_')
      .slice(0, LONGEST_NAME);
    const heading = [`Written by safegres-lint prove. It fails until this is mended:`, message];
    const title = `${rule}: no longer true that ${scenario.observed}`;
    const text = maskSecrets(pgtapTest(scenario.steps, heading, title, scenario.isSupabase));
    return [{ name: `${stem}_${fingerprint.slice(0, 8)}.test.sql`, text }];
  });
}
