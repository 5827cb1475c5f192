- id: safegres-lint
  name: safegres-lint
  description: Checks the row-level security that the whole migration history leaves.
  entry: safegres-lint
  language: node
  pass_filenames: false
  files: &inputs '\.(p?g?sql|toml|json|plan|[cm]?[jt]sx?|vue|svelte|astro)$|(^|/)\.env'

- id: safegres-lint-staged
  name: safegres-lint (new findings)
  description: Reports only the findings that the commit introduces.
  entry: safegres-lint --staged
  language: node
  pass_filenames: false
  files: *inputs
