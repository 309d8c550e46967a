version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, unparam, nolintlint, copyloopvar, intrange]
  settings:
    errcheck:
      # These return a diagnostic that is already in its list.
      exclude-functions:
        - (*github.com/bmodel/bmodel/internal/source/diag.Diagnostic).WithCure
        - (*github.com/bmodel/bmodel/internal/source/diag.Diagnostic).WithRelated
        - (*github.com/bmodel/bmodel/internal/source/diag.Diagnostic).WithSuggestion
        - (*github.com/bmodel/bmodel/internal/source/diag.List).Errorf
        - (*github.com/bmodel/bmodel/internal/source/diag.List).Warningf
        - (*github.com/bmodel/bmodel/internal/source/diag.List).Notef
    misspell:
      ignore-rules: [standardised]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
