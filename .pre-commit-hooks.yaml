- id: safegres-lint
  name: safegres-lint
  description: Checks the row-level security that the whole migration history leaves.
  entry: safegres-lint
  language: node
  pass_filenames: false
  # pre-commit's list of files leaves out deletions, and deleting a migration can open a table.
  always_run: true

- id: safegres-lint-staged
  name: safegres-lint (new findings)
  description: Reports only the findings that the commit introduces.
  entry: safegres-lint --staged
  language: node
  pass_filenames: false
  always_run: true
