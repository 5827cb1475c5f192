import type { Rule } from '../rule.js';

export const syntaxError: Rule = {
  id: 'syntax-error',
  level: 'error',
  category: 'correctness',
  summary: 'SQL that Postgres would not parse.',
  description:
    "Postgres refuses the statement, and most tools then roll back its whole migration. The rest of the input is still checked, as if the statement were not there. The parser is Postgres's own.",
  remedy:
    'Correct the statement. If a tool fills in placeholders before Postgres sees the file, give their values in the config.',

  check: ({ syntaxProblems }) =>
    syntaxProblems.map(({ message, at, statement }) => ({
      subject: at.file,
      message: `Postgres cannot parse this: ${message}.`,
      at,
      statement,
      help: 'Correct the statement. Until then, nothing that it would do is checked.',
      key: at.file.text.slice(statement.start, at.end).replace(/\s+/g, ' '),
    })),
};
