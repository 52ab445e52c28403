package launch

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// The functions here that serve Windows are built everywhere, so that they are tested everywhere.

func notFound(program string) error {
	return fmt.Errorf("%s is not on PATH; install it, and start the host again", program)
}

// windowsArgv does what a Unix kernel would: it puts a script's interpreter in front. It also finds the program.
func windowsArgv(argv []string, find func(string) (string, error)) ([]string, error) {
	argv = append(interpreter(argv[0]), argv...)
	candidates := []string{argv[0]}
	if argv[0] == "python3" { // there, python3 is usually only a stub that opens the store
		candidates = []string{"py", "python", "python3"}
	}
	for _, name := range candidates {
		if program, err := find(name); err == nil {
			return append([]string{program}, argv[1:]...), nil
		}
	}
	return nil, notFound(argv[0])
}

// interpreter returns what runs a script, from its #! line or its ending, and nil for a program.
func interpreter(script string) []string {
	if !filepath.IsAbs(script) || isBatch(script) {
		return nil
	}
	if words, ok := strings.CutPrefix(firstLine(script), "#!"); ok {
		argv := strings.Fields(words)
		if len(argv) > 0 && path.Base(argv[0]) == "env" {
			argv = argv[1:]
			if len(argv) > 0 && argv[0] == "-S" {
				argv = argv[1:]
			}
		}
		if len(argv) > 0 {
			return slices.Concat([]string{path.Base(argv[0])}, argv[1:])
		}
	}
	return map[string][]string{
		".py": {"python3"}, ".js": {"node"}, ".mjs": {"node"}, ".cjs": {"node"}, ".sh": {"sh"},
		".ps1": {"powershell", "-NoProfile", "-File"},
	}[strings.ToLower(filepath.Ext(script))]
}

func firstLine(name string) string {
	file, err := os.Open(name)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	line, _ := bufio.NewReader(io.LimitReader(file, 256)).ReadString('\n')
	return line
}

func isBatch(program string) bool {
	return slices.Contains([]string{".cmd", ".bat"}, strings.ToLower(filepath.Ext(program)))
}

// batchLine returns the cmd.exe command line that gives a batch file, such as npx.cmd, its arguments intact.
func batchLine(argv []string) (string, error) {
	quoted := make([]string, len(argv))
	for i, word := range argv {
		if strings.ContainsAny(word, "\r\n") {
			return "", errors.New("a batch file cannot be given an argument with a line break")
		}
		quoted[i] = quoteForBatch(word)
	}
	return `cmd.exe /d /e:ON /v:OFF /s /c "` + strings.Join(quoted, " ") + `"`, nil
}

func quoteForBatch(word string) string {
	var out strings.Builder
	backslashes := 0
	for _, r := range word {
		switch r {
		case '"': // doubled, so that cmd.exe never sees the quotes end
			out.WriteString(strings.Repeat(`\`, backslashes) + `"`)
		case '%': // followed by an empty expansion, so that it cannot start a variable
			out.WriteString("%%cd:~,")
		}
		if r == '\\' {
			backslashes++
		} else {
			backslashes = 0
		}
		out.WriteRune(r)
	}
	return `"` + out.String() + strings.Repeat(`\`, backslashes) + `"`
}
