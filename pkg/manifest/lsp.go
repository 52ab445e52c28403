package manifest

import (
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/native"
)

func (l *loader) lspServers(root value) {
	for _, entry := range servers(root, "lspServers") {
		if entry.object("command", "args", "env", "languages", "extensionToLanguage", "initializationOptions", "settings",
			"native") {
			l.pkg.LSP = append(l.pkg.LSP, lspServer(entry))
		}
	}
}

func lspServer(v value) LSPServer {
	s := LSPServer{
		Key:                   v.key(),
		Command:               serverCommand(v.need("command", `"…"`)),
		Args:                  v.get("args").list(template),
		Env:                   v.get("env").table(envEntry),
		InitializationOptions: v.get("initializationOptions").hostSettings(),
		Settings:              v.get("settings").hostSettings(),
		Native:                v.get("native").nativeFields(native.FitsServer),
		Extensions:            v.get("extensionToLanguage").table(extensionEntry),
	}
	mapped := map[string]bool{}
	for _, language := range s.Extensions {
		mapped[language] = true
	}
	if s.Extensions == nil {
		s.Extensions = map[string]string{}
	}
	s.Languages = v.get("languages").list(func(item value, language string) {
		usual := usualExtensions(strings.ToLower(language))
		if usual == "" && !mapped[language] {
			item.warn(codeUnknownLanguage, "ccpkg does not know the file extensions of the language "+quoted(language),
				`add "extensionToLanguage": {".EXT": `+quoted(language)+"}")
		}
		for extension := range strings.FieldsSeq(usual) {
			if _, set := s.Extensions[extension]; !set {
				s.Extensions[extension] = strings.ToLower(language)
			}
		}
	})
	if len(s.Languages)+len(s.Extensions) == 0 {
		v.warn(codeUnknownLanguage, v.name()+" names no language, so no file would start it",
			`add "languages": ["…"] or "extensionToLanguage"`)
	}
	v.lintServerPaths(s.Command, s.Args)
	return s
}

func extensionEntry(v value, language string) {
	notBlank(v, language)
	if len(v.key()) < 2 || v.key()[0] != '.' {
		v.fail(codeInvalidValue, quoted(v.key())+" is not a file extension", `write it with its dot, as in ".go"`)
	}
}

// usualExtensions returns the file extensions of a language id of the Language Server Protocol, or "".
func usualExtensions(language string) string {
	const table = `
astro .astro
bash .sh .bash
bat .bat .cmd
c .c .h
clojure .clj .cljs .cljc .edn
cmake .cmake
cpp .cpp .cc .cxx .hpp .hh .hxx
csharp .cs
css .css
dart .dart
dockerfile .dockerfile
elixir .ex .exs
elm .elm
erlang .erl .hrl
fsharp .fs .fsi .fsx
gleam .gleam
go .go
graphql .graphql .gql
groovy .groovy .gradle
haskell .hs .lhs
hcl .hcl
html .html .htm
ini .ini
java .java
javascript .js .mjs .cjs
javascriptreact .jsx
json .json
jsonc .jsonc
julia .jl
kotlin .kt .kts
latex .tex
less .less
lua .lua
makefile .mk
markdown .md .markdown
nix .nix
objective-c .m
objective-cpp .mm
ocaml .ml .mli
perl .pl .pm
php .php
plaintext .txt
powershell .ps1 .psm1 .psd1
prisma .prisma
proto .proto
python .py .pyi
r .r .R
ruby .rb .rake .gemspec
rust .rs
sass .sass
scala .scala .sc
scss .scss
shellscript .sh .bash .zsh
solidity .sol
sql .sql
svelte .svelte
swift .swift
terraform .tf .tfvars
toml .toml
typescript .ts .mts .cts
typescriptreact .tsx
vue .vue
xml .xml .xsd .xsl
yaml .yaml .yml
zig .zig
`
	for line := range strings.Lines(table) {
		if id, extensions, _ := strings.Cut(line, " "); id == language {
			return extensions
		}
	}
	return ""
}
