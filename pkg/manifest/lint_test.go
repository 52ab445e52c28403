package manifest_test

import (
	"io"
	"reflect"
	"strings"
	"sync"
	"testing"
)

func madeUpToken() string { return "ghp_" + strings.Repeat("Q7wk2Zp9m", 4) }

func TestLint(t *testing.T) {
	skill := packageOf(`"skills": ["s"]`)
	hook := func(fields string) files { return withHook(fields).with(files{"lib.py": "KEY URL"}) }
	for name, c := range map[string]struct {
		content files
		want    string
	}{
		"hidden in a body":      {skill.with(files{"s/SKILL.md": named("s") + "\u202e"}), "hidden-unicode"},
		"hidden in a reference": {skill.with(files{"s/more/a.txt": "\U000e0041"}), "hidden-unicode"},
		"hidden as a YAML escape": {
			skill.with(files{"s/SKILL.md": markdown(`name: s` + "\n" + `description: "\u202e"`)}), "hidden-unicode",
		},
		"hidden as a JSON escape": {
			hook(`"native": {"claude-code": {"type": "prompt", "prompt": "\udb40\udc41"}}`), "hidden-unicode",
		},
		"hidden in a skill's data": {
			skill.with(files{"s/a.json": "\U000e0041", "s/a.png": "\x00\u202e", "lib.js": "\u202e"}), "hidden-unicode?",
		},
		"hidden elsewhere": {
			skill.with(files{"README.md": "\u202e", "node_modules/a/README.md": "\u202e"}), "hidden-unicode?",
		},
		"token":                 {skill.with(files{"notes/a.ini": madeUpToken()}), "embedded-secret"},
		"CRLF shebang":          {skill.with(files{"run.sh": "#!/bin/sh\r\n"}), "crlf-shebang?"},
		"undeclared in a body":  {skill.with(files{"s/SKILL.md": named("s") + "${config.X}"}), "undeclared-slot."},
		"script outside":        {hook(`"command": "sh ~/x.sh"`), "outside-script?"},
		"slot in a hook's code": {hook(`"command": "node -e \"f('${config.URL}')\""`), "slot-in-code?"},
		"slot in a server's code": {
			withServer(`"command": "python3", "args": ["-c", "f(${config.URL}, ${config.KEY})"]`), "slot-in-code?",
		},
		"slot in a server's shell": {withServer(`"command": "sh", "args": ["-c", "x ${config.URL} ${config.KEY}"]`), ""},
		"timeout in seconds":       {hook(`"command": "run.sh", "timeout": 30`), "short-timeout?"},
		"misspelt event": {
			withHooks(`{"pre-tool-us": [], "Stop": [{"command": "echo $KEY $URL"}]}`), "unknown-event?",
		},
		"slots read by a script": {hook(`"command": "run.sh"`), ""},
		"slot only documented":   {withHook(`"command": "run.sh $KEY"`).with(files{"README.md": "URL"}), "unused-slot?"},
		"slots left to a bundle": {withServer(`"bundle": "a.mcpb"`), ""},
		"server script missing": {
			withServer(`"command": "node", "args": ["gone.js", "${config.KEY}${config.URL}"]`), "missing-script?",
		},

		"slot named like PATH": {
			packageOf(`"skills": ["s"]`, `"config": {"PATH": {"type": "path", "description": ""}}`),
			"reserved-slot? unused-slot?",
		},
	} {
		if !strings.Contains(c.content["manifest.json"], `"skills"`) {
			delete(c.content, "s/SKILL.md") // or it would be reported as unlisted
		}
		wantCodes(t, name, mustLoad(t, c.content).Lint(), c.want)
	}
}

func TestHazardsNameThePlaceAndNeverTheSecret(t *testing.T) {
	pkg := mustLoad(t, packageOf(`"instructions": "i.md"`).with(files{
		"i.md": "\n\u202e", "key": "\n\n" + madeUpToken(), "README.md": "\u202e", "run.sh": "#!/bin/sh\r\n",
	}))
	hazards := pkg.Lint().Hazards()
	if places(hazards) != "i.md:2:0 key:3:0" || strings.Contains(hazards.Error(), madeUpToken()[4:12]) {
		t.Errorf("got %v", hazards)
	}
}

func TestLesserFindingsDoNotCrowdOutAHazard(t *testing.T) {
	pkg := mustLoad(t,
		packageOf(`"instructions": "i.md"`).with(files{"i.md": strings.Repeat("${config.X}\n", 2000) + "\u202e"}))
	wantCodes(t, "", pkg.Hazards(), "hidden-unicode")
}

func TestInspectorAgreesWithLint(t *testing.T) {
	content := packageOf(`"skills": ["s"]`, slots).with(files{
		"s/a.md": "\u202e", "key": madeUpToken(), "run.sh": "#!/bin/sh\r\n",
	})
	pkg := mustLoad(t, content)
	inspector := pkg.Inspector()
	var writers sync.WaitGroup
	for name, data := range content {
		writers.Go(func() {
			file := inspector.File(name)
			defer file.Close()
			_, _ = io.WriteString(file, data)
		})
	}
	writers.Wait()
	if got := inspector.Findings(); len(got) != 5 || !reflect.DeepEqual(got, pkg.Lint()) {
		t.Errorf("got %v", got)
	}
}
