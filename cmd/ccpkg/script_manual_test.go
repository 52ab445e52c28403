package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

var (
	heading = regexp.MustCompile(`(?m)^#+ (.+)\n\n`)
	// A block of code, and the file that it is for, if the sentence before it ends in "in `FILE`:".
	codeBlock = regexp.MustCompile("(?s)(?:in `([^`]+)`:\n\n)?```(\\w*)\n(.*?)```")
)

// follow does what a section of the manual says: it writes the files and runs the commands, until one fails.
// Its arguments are the page, the heading, and pairs of a text in the section and what stands in for it.
func follow(ts *testscript.TestScript, args []string) {
	page := ts.ReadFile(filepath.Join(ts.Getenv("CHECKOUT"), args[0]))
	_, section, _ := strings.Cut(page, "# "+args[1]+"\n")
	section = heading.Split(section, 2)[0]
	for i := 2; i < len(args); i += 2 {
		if !strings.Contains(section, args[i]) {
			ts.Fatalf("the section does not hold %q", args[i])
		}
	}
	blocks := codeBlock.FindAllStringSubmatch(strings.NewReplacer(args[2:]...).Replace(section), -1)
	if len(blocks) == 0 {
		ts.Fatalf("%s has no code under %q", args[0], args[1])
	}
	var printed strings.Builder
	for _, block := range blocks {
		file, language, code := block[1], block[2], block[3]
		if language != "sh" {
			save(ts, file, code)
			continue
		}
		script, err := syntax.NewParser().Parse(strings.NewReader(code), args[0])
		ts.Check(err)
		for _, statement := range script.Stmts {
			printed.WriteString(typeIn(ts, statement))
		}
	}
	_, _ = ts.Stdout().Write([]byte(printed.String()))
}

// typeIn runs a plain command, and returns what it printed. It needs no shell, cd or rm on the machine.
func typeIn(ts *testscript.TestScript, statement *syntax.Stmt) string {
	call, isCall := statement.Cmd.(*syntax.CallExpr)
	if !isCall || len(call.Assigns)+len(statement.Redirs) > 0 {
		ts.Fatalf("line %d of the block is no plain command", statement.Pos().Line())
	}
	words, err := expand.Fields(&expand.Config{Env: expand.FuncEnviron(ts.Getenv)}, call.Args...)
	ts.Check(err)
	ts.Logf("$ %s", strings.Join(words, " "))
	switch last := words[len(words)-1]; words[0] {
	case "cd":
		ts.Check(ts.Chdir(last))
	case "rm":
		ts.Check(os.RemoveAll(ts.MkAbs(last)))
	default:
		ts.Check(ts.Exec(words[0], words[1:]...))
		return ts.ReadFile("stdout")
	}
	return ""
}

func line(ts *testscript.TestScript, args []string) {
	number, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Setenv(args[2], strings.Split(ts.ReadFile(args[0]), "\n")[number-1])
}
