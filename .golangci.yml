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
    - misspell
    - revive
    - staticcheck
    - unparam
    - unused
  exclusions:
    presets:
      - std-error-handling # Close, Remove and printing

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
