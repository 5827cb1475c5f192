export const USAGE = `Checks the row-level security that your Postgres migrations leave, with no database.

Usage
  safegres-lint [path...]           Lint a project root, a folder, SQL files, Safegres documents, or - for stdin (default: .)
  safegres-lint access [table]      Show who can do what to which rows; takes paths too
  safegres-lint diff REF [path...]  Show what this branch does to access, since a git ref
  safegres-lint fix [path...]       Write a new migration that mends what can be mended safely
  safegres-lint prove [path...]     Lint, then try each access finding on embedded Postgres
  safegres-lint init [path...]      Write a config, a pre-commit hook and a workflow
  safegres-lint snapshot [path...]  Print the tables, views, policies and functions as JSON
  safegres-lint explain [rule]      List the rules, or explain one
  safegres-lint compile [path...]   Print Safegres documents as CREATE POLICY statements
  safegres-lint probe --url URL     Count what a stranger can read from a running Supabase project; takes paths too

Options
  --format FORMAT    text (default), json, sarif, github or markdown; repeat it for several outputs
  --output FILE      Write the --format before it to a file
  --fail-on LEVEL    Exit 1 from this level up: error (default), warning, info or never
  --rule ID=LEVEL    Set a rule to error, warning, info or off; may be repeated
  --preset PRESET    recommended (default) or strict
  --platform NAME    What exists before the first migration: supabase or postgres (default: detected)
  --config FILE      Use this config instead of the nearest one
  --staged           Lint git's index, and report only what the commit introduces
  --since REF        Report only what is new since a git ref
  --baseline FILE    Leave out the findings in this file
  --update-baseline  Write today's findings to that file (default: safegres-lint.baseline.json)
  --db-url URL       Read a live database, and compare it with the migrations if they are at hand
  --live             The same, from DATABASE_URL or the PG* variables
  --project-ref REF  The same through Supabase's Management API, with SUPABASE_ACCESS_TOKEN
  --url URL          For probe: the project's API, asked with SUPABASE_PUBLISHABLE_KEY or SUPABASE_ANON_KEY
  --emit-tests DIR   For prove: write each confirmed finding there as a pgTAP test
  --engine ENGINE    replay (default), or postgres to apply the files to embedded Postgres
  --unsafe           For fix: add the fixes that change who can do what
  --dry-run          For fix: print the migration, and write nothing
  --verbose          Show every finding in full
  -h, --help         Show this text
  -v, --version      Show the version

Exit status: 0 clean, 1 findings, 2 the run could not do its job.
`;
