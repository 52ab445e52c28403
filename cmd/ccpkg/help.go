package main

import "strings"

// The groups of the help. Each command names one as its Category.
const (
	groupEveryday = "Everyday" // the five that most people need
	groupManage   = "Manage packages"
	groupWrite    = "Write packages"
	groupOther    = "Other"
)

func groups() []string { return []string{groupEveryday, groupManage, groupWrite, groupOther} }

// rootHelp lists the groups itself, because the library would sort them by name.
func rootHelp() string {
	page := "ccpkg: {{.Usage}}\n\nUsage: ccpkg COMMAND [ARGUMENTS] [FLAGS]\n"
	for _, group := range groups() {
		page += "\n" + group + `:{{range .VisibleCommands}}{{if eq .Category "` + group + `"}}
  {{printf "%-10s" .Name}}  {{.Usage}}{{end}}{{end}}
`
	}
	return page + "  --version   print the version\n\n{{.Description}}\n"
}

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
