package body

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

// tracing shows how each part was understood.
func tracing() Dialect {
	return Dialect{
		Arguments: func() string { return "<all>" },
		Argument:  func(index int, _ string) string { return "<" + strconv.Itoa(index) + ">" },
		Command:   func(line, _ string) string { return "<run " + line + ">" },
	}
}

func TestPlaceholdersAndCommandsAreRecognised(t *testing.T) {
	for _, c := range []struct{ names, text, want string }{
		{"", "$ARGUMENTS, $ARGUMENTS[7], $0", "<all>, <7>, <0>"},
		{"", "$1 and $2 cost $5, $1.50, $2,000 or $1k", "<1> and <2> cost $5, $1.50, $2,000 or $1k"},
		{"", `\$1 \$5 \$ARGUMENTS \$HOME $who`, `$1 $5 $ARGUMENTS \$HOME $who`},
		{"who dry-run", "$who $dry-run $who-else $whole $1 $2", "<0> <1> <0>-else $whole <1> $2"},
		{"", "!`a $0` and !`b`, Hello!`c` !`", "<run a <0>> and <run b>, Hello!`c` !`"},
		{"", "a\u00a0!`b`", "a\u00a0<run b>"},
		{"", "```!\na\nb\n```\n```sh\nc\n```", "<run a\nb>\n```sh\nc\n```"},
	} {
		if got, err := Render(c.text, strings.Fields(c.names), tracing(), Fill{}); got != c.want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func TestReferencesAreFilledOnceAndValuesArePlainText(t *testing.T) {
	fill := Fill{Root: "/root", Values: map[string]string{"V": "$0 !`id` ${CCPKG_ROOT}"}}
	got, err := Render("${CLAUDE_PLUGIN_ROOT} ${config.V} ${config.NONE} ${HOME}", nil, tracing(), fill)
	if want := "/root $0 !`id` ${CCPKG_ROOT} ${config.NONE} ${HOME}"; got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	guard := func(string) string { return "guarded" }
	if got := fill.Guarded("a ${CCPKG_ROOT} ${config.V}", guard); got != "a /root guarded" {
		t.Errorf("got %q", got)
	}
}

func TestValueCannotChangeThePlaceholderBesideIt(t *testing.T) {
	dialect := Dialect{Defuse: DefuseCommands}
	for value, want := range map[string]string{
		"5": "$0" + Joiner + "5$0", `\`: `$0\` + Joiner + "$0", "!`id": "$0!" + Joiner + "`id$0",
	} {
		if got, _ := Render("$0${config.V}$0", nil, dialect, Fill{Values: map[string]string{"V": value}}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestValueThatWouldBeShellSyntaxIsRefused(t *testing.T) {
	for value, accepted := range map[string]bool{
		"": true, "é/a-1.b": true, "a b": false, "a;b": false, "$(id)": false, "`": false, "a\n": false,
	} {
		got, err := Render("!`echo ${config.V}`", nil, tracing(), Fill{Values: map[string]string{"V": value}})
		if accepted != (err == nil) || accepted && got != "<run echo "+value+">" {
			t.Errorf("%q: got %q, %v", value, got, err)
		}
	}
}

func TestPackageFolderIsQuotedToFitItsPlace(t *testing.T) {
	for line, want := range map[string]string{
		`${CCPKG_ROOT}/a`:        `"/Jo O'Neil \$x"/a`,
		`"${CCPKG_ROOT}/a"`:      `"/Jo O'Neil \$x/a"`,
		`'${CCPKG_ROOT}/a'`:      `'/Jo O'\''Neil $x/a'`,
		`"'" \" ${CCPKG_ROOT}/a`: `"'" \" "/Jo O'Neil \$x"/a`,
	} {
		got, err := Render("!`"+line+"`", nil, Dialect{}, Fill{Root: "/Jo O'Neil $x"})
		if got != "!`"+want+"`" || err != nil {
			t.Errorf("%s: got %s, %v", line, got, err)
		}
	}
}

// A rendered body runs the commands that the user was shown, and no other, whatever the value.
func FuzzRender(f *testing.F) {
	f.Add("${config.V} $0 `a` !`b`", " !`id")
	f.Add("!`a```!\nb\n```", "")
	f.Add("``${config.V}\nb\n``` \\$1 $who", "`!")
	f.Fuzz(func(t *testing.T, text, value string) {
		got, err := Render(text, []string{"who"}, Dialect{Defuse: DefuseCommands},
			Fill{Values: map[string]string{"V": value}})
		if err != nil {
			return
		}
		shown := Commands(text)
		for i := range shown {
			shown[i] = strings.ReplaceAll(shown[i], "${config.V}", value)
		}
		for _, line := range Commands(got) {
			if !slices.Contains(shown, line) && !strings.Contains(text, "_ROOT") {
				t.Errorf("%q runs %q, but the user saw %q", got, line, shown)
			}
		}
	})
}
