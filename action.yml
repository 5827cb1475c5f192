name: safegres-lint
description: Checks the row-level security of Postgres migrations, with annotations, a job summary and SARIF.

inputs:
  paths:
    description: What to lint, one path a line. By default the working directory.
  working-directory:
    description: Where to run.
    default: .
  config:
    description: A config file to use in place of the nearest one.
  preset:
    description: recommended or strict.
  fail-on:
    description: The lowest level that fails the step (error, warning, info or never). By default the config's, else error.
  baseline:
    description: A file of known findings, which are left out.
  since:
    description: A git ref. Only what is new since then is reported. The checkout needs its history.
  upload-sarif:
    description: Whether to send the findings to code scanning, which needs the security-events write permission.
    default: 'false'

outputs:
  errors:
    description: The number of errors.
    value: ${{ steps.lint.outputs.errors }}
  warnings:
    description: The number of warnings.
    value: ${{ steps.lint.outputs.warnings }}
  sarif-file:
    description: The path of the SARIF report.
    value: ${{ steps.lint.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - name: Build safegres-lint
      shell: bash
      run: cd "$GITHUB_ACTION_PATH" && { test -f dist/cli.js || npm ci --no-audit --no-fund; }

    # Inputs go through the environment, so that no shell reads them.
    - id: lint
      name: Lint
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_PRESET: ${{ inputs.preset }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_SINCE: ${{ inputs.since }}
      run: node "$GITHUB_ACTION_PATH/scripts/action.js"

    - name: Upload to code scanning
      if: ${{ !cancelled() && inputs.upload-sarif == 'true' && steps.lint.outputs.sarif-file != '' }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.lint.outputs.sarif-file }}
        # Each project of a repository keeps its own alerts.
        category: safegres-lint${{ inputs.working-directory != '.' && format(':{0}', inputs.working-directory) || '' }}
