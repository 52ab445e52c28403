version: 2
project_name: ccpkg

before:
  hooks:
    - sh -c 'mkdir -p build && go build -o build/ccpkg ./cmd/ccpkg'
    - sh -c 'for shell in bash zsh fish; do build/ccpkg completion $shell >build/ccpkg.$shell; done'
    - sh -c 'build/ccpkg man | gzip -9n >build/ccpkg.1.gz'

builds:
  - main: ./cmd/ccpkg
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    tags: [urfave_cli_no_docs] # its Markdown renderer would slow the start of every hook call
    ldflags: ["-s -w -X main.releaseVersion={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files: [LICENSE, README.md, docs/*]

checksum:
  name_template: checksums.txt

nfpms:
  - formats: [deb]
    maintainer: The ccpkg authors
    license: MIT
    section: devel
    description: |-
      Package manager for AI coding assistants
      Installs one package of skills, agents, commands, hooks and servers in
      Claude Code, Codex CLI, Copilot CLI, Gemini CLI, OpenCode, Qwen Code, VS Code and Cursor.
    suggests: [git, gnome-keyring]
    contents:
      - src: build/ccpkg.bash
        dst: /usr/share/bash-completion/completions/ccpkg
      - src: build/ccpkg.zsh
        dst: /usr/share/zsh/vendor-completions/_ccpkg
      - src: build/ccpkg.fish
        dst: /usr/share/fish/vendor_completions.d/ccpkg.fish
      - src: build/ccpkg.1.gz
        dst: /usr/share/man/man1/ccpkg.1.gz
      - src: LICENSE
        dst: /usr/share/doc/ccpkg/copyright

release:
  draft: true
