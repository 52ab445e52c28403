version: "2"

run:
  build-tags: [integration]

linters:
  default: none
  enable:
    - errcheck
    - errorlint
    - gocritic
    - govet
    - lll
    - misspell
    - revive
    - staticcheck
    - unparam
    - unused
  settings:
    lll:
      line-length: 120
  exclusions:
    presets:
      - std-error-handling # Close, Remove and printing

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
