package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/hosts"
)

func (a *app) completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Category: groupOther,
		Usage: "print a completion script for bash, zsh, fish or powershell", ArgsUsage: "SHELL",
		Description: examples(
			"source <(ccpkg completion bash)",
			`ccpkg completion zsh > "${fpath[1]}/_ccpkg"`,
			"ccpkg completion fish > ~/.config/fish/completions/ccpkg.fish",
			"ccpkg completion powershell | Out-String | Invoke-Expression",
		),
		Action: func(c *cli.Context) error {
			script, known := completionScript(c.Args().First(), completions(nil, a.commands()))
			if !known {
				return usage(c, "SHELL must be one of %s", strings.Join(shells(), ", "))
			}
			_, err := io.WriteString(a.Out, script)
			return err
		},
	}
}

func shells() []string { return []string{"bash", "zsh", "fish", "powershell"} }

// completion gives the words that may follow a context. A context is the commands typed so far, a colon, and the flag
// that is being given a value, or a hyphen if a flag is being typed.
type completion struct {
	context string
	words   []string
}

// completions is computed once into the script, so that pressing Tab never runs ccpkg.
func completions(path []string, commands []*cli.Command) []completion {
	here := completion{context: strings.Join(path, " ") + ":"}
	var all []completion
	for _, command := range commands {
		if command.Hidden {
			continue
		}
		here.words = append(here.words, command.Name)
		below := slices.Concat(path, []string{command.Name})
		if len(command.Subcommands) > 0 {
			all = append(all, completions(below, command.Subcommands)...)
			continue
		}
		prefix := strings.Join(below, " ") + ":"
		flags := completion{prefix + "-", []string{"--help"}}
		for _, flag := range command.Flags {
			name := flag.Names()[0]
			flags.words = append(flags.words, "--"+name)
			values := choices(command.Name, name)
			if name == "host" {
				values = hosts.IDs()
			}
			if values != nil {
				all = append(all, completion{prefix + "--" + name, values})
			}
		}
		if all = append(all, flags); command.ArgsUsage == "SHELL" {
			all = append(all, completion{prefix, shells()})
		}
	}
	return append(all, here)
}

func completionScript(shell string, all []completion) (string, bool) {
	scripts := map[string]struct{ frame, row string }{
		"bash":       {bashCompletion, "    '%s') words='%s' ;;\n"},
		"zsh":        {zshCompletion, "    '%s') choices=(%s) ;;\n"},
		"fish":       {fishCompletion, "        case '%s'; printf '%%s\\n' %s\n"},
		"powershell": {powershellCompletion, "        '%s' { '%s' }\n"},
	}
	script, known := scripts[shell]
	var rows strings.Builder
	var groups []string
	for _, c := range all {
		fmt.Fprintf(&rows, script.row, c.context, strings.Join(c.words, " "))
		if group, isGroup := strings.CutSuffix(c.context, ":"); isGroup && group != "" {
			groups = append(groups, group)
		}
	}
	blanks := strings.NewReplacer("@ROWS@\n", rows.String(), "@GROUPS@", strings.Join(groups, "|"))
	return blanks.Replace(script.frame), known
}

const bashCompletion = `_ccpkg() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command= flag= words=
  ((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
  case $command in @GROUPS@) ((COMP_CWORD > 2)) && command+=" ${COMP_WORDS[2]}" ;; esac
  [[ $previous == --* ]] && flag=$previous
  [[ $previous == = ]] && flag=${COMP_WORDS[COMP_CWORD-2]}
  [[ $current == = ]] && current=
  [[ $current == -* ]] && flag=-
  case $command:$flag in
@ROWS@
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _ccpkg ccpkg
`

const zshCompletion = `#compdef ccpkg
_ccpkg() {
  local name= flag=
  local -a choices
  ((CURRENT > 2)) && name=$words[2]
  case $name in @GROUPS@) ((CURRENT > 3)) && name+=" $words[3]" ;; esac
  [[ $words[CURRENT-1] == --* ]] && flag=$words[CURRENT-1]
  [[ $words[CURRENT] == -* ]] && flag=-
  compset -P 1 '--*=' && flag=${IPREFIX%=}
  case $name:$flag in
@ROWS@
  esac
  if (($#choices)); then compadd -a choices; else _files; fi
}
if [[ $funcstack[1] == _ccpkg ]]; then _ccpkg "$@"; else compdef _ccpkg ccpkg; fi
`

const fishCompletion = `function __ccpkg_words
    set -l typed (commandline -opc)
    set -l name "$typed[2]"
    set -l flag ''
    string match -qr '^(@GROUPS@)$' -- $name; and set name (string join ' ' -- $typed[2..3])
    string match -q -- '--*' $typed[-1]; and set flag $typed[-1]
    string match -q -- '-*' (commandline -ct); and set flag -
    switch "$name:$flag"
@ROWS@
        case '*'; __fish_complete_path (commandline -ct)
    end
end
complete -c ccpkg -f -a '(__ccpkg_words)'
`

const powershellCompletion = `Register-ArgumentCompleter -Native -CommandName ccpkg -ScriptBlock {
    param($current, $ast, $cursor)
    $typed = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { "$_" })
    $name = "$($typed[1])"
    if ($name -match '^(@GROUPS@)$') { $name = "$name $($typed[2])".Trim() }
    $flag = if ($current -like '-*') { '-' } elseif ($typed[-1] -like '--*') { $typed[-1] }
    $words = switch -Exact ("${name}:$flag") {
@ROWS@
    }
    -split "$words" | Where-Object { $_ -like "$current*" }
}
`
