version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, forbidigo, gocritic, intrange, lll, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # Closing what was only read, and printing to a terminal that has gone.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, os.Setenv, os.RemoveAll]
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^os\.(WriteFile|Create|CreateTemp|OpenFile)$
          msg: use package wholefile, which replaces a file whole or not at all
    lll: {line-length: 120, tab-width: 4}
    gocritic:
      disabled-checks: [appendAssign]
  exclusions:
    generated: strict
    rules:
      - {linters: [unparam], path: _test.go} # a helper reads better with its arguments spelled out
      - {linters: [forbidigo], path: '_test\.go|/e2e/|/testkit/|/wholefile/'}
      - {linters: [errcheck], text: 'Close` is not checked'}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt, gci]
  settings:
    gci:
      sections: [standard, default, localmodule]
  exclusions:
    generated: strict
