package main

import "strings"

const rootHelp = `ccpkg: {{.Usage}}

Usage: ccpkg COMMAND [ARGUMENTS] [FLAGS]
{{range .VisibleCategories}}{{if .Name}}
{{.Name}}:{{range .VisibleCommands}}
  {{.Name}}{{"\t"}}{{.Usage}}{{end}}
{{end}}{{end}}
Other:{{range .VisibleCommands}}{{if not .Category}}
  {{.Name}}{{"\t"}}{{.Usage}}{{end}}{{end}}
  --version{{"\t"}}print the version

{{.Description}}
`

const commandHelp = `{{.HelpName}}: {{.Usage}}

Usage: {{.HelpName}}{{if .VisibleCommands}} COMMAND{{end}}{{if .ArgsUsage}} {{.ArgsUsage}}{{end}} [FLAGS]
{{if .VisibleCommands}}
Commands:{{range .VisibleCommands}}
  {{.Name}} {{.ArgsUsage}}{{"\t"}}{{.Usage}}{{end}}
{{end}}
{{.Description}}

Flags:{{range .VisibleFlags}}
  {{.}}{{end}}
`

// describe joins a command's explanation and its examples.
func describe(text string, lines ...string) string { return text + "\n\n" + examples(lines...) }

func examples(lines ...string) string { return "Examples:\n  " + strings.Join(lines, "\n  ") }
