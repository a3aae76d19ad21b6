version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, forbidigo, gocritic, intrange, lll, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Each of the six parts of controller/internal imports only the parts below it.
    depguard:
      rules:
        course:
          files: ['**/controller/internal/course/**', '!$test']
          deny:
            - {pkg: github.com/riplab/riplab/controller/internal/ui/, desc: ui is above course}
        command:
          files: ['**/controller/internal/command/**', '!$test']
          deny:
            - {pkg: github.com/riplab/riplab/controller/internal/ui/, desc: ui is above command}
            - {pkg: github.com/riplab/riplab/controller/internal/course/, desc: course is above command}
        lab:
          files: ['**/controller/internal/lab/**', '!$test']
          deny:
            - {pkg: github.com/riplab/riplab/controller/internal/ui/, desc: ui is above lab}
            - {pkg: github.com/riplab/riplab/controller/internal/course/, desc: course is above lab}
            - {pkg: github.com/riplab/riplab/controller/internal/command$, desc: command is above lab}
            - {pkg: github.com/riplab/riplab/controller/internal/command/, desc: command is above lab}
        runtime:
          files: ['**/controller/internal/runtime/**', '!$test']
          deny:
            - {pkg: github.com/riplab/riplab/controller/internal/ui/, desc: ui is above runtime}
            - {pkg: github.com/riplab/riplab/controller/internal/course/, desc: course is above runtime}
            - {pkg: github.com/riplab/riplab/controller/internal/command$, desc: command is above runtime}
            - {pkg: github.com/riplab/riplab/controller/internal/command/, desc: command is above runtime}
            - {pkg: github.com/riplab/riplab/controller/internal/lab$, desc: lab is above runtime}
            - {pkg: github.com/riplab/riplab/controller/internal/lab/, desc: lab is above runtime}
        labfile:
          files: ['**/controller/internal/labfile/**', '!$test']
          deny:
            - {pkg: github.com/riplab/riplab/controller/internal/ui/, desc: ui is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/course/, desc: course is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/command$, desc: command is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/command/, desc: command is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/lab$, desc: lab is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/lab/, desc: lab is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/runtime$, desc: runtime is above labfile}
            - {pkg: github.com/riplab/riplab/controller/internal/runtime/, desc: runtime is above labfile}
        router:
          files: ['**/router/**', '!**/controller/**']
          deny:
            - {pkg: github.com/riplab/riplab/controller, desc: the router knows nothing of labs}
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
