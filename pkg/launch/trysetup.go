package launch

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// noHost is what hooks get as CCPKG_HOST in a trial that names none.
const noHost = "none"

// trialTarget returns the trial's package, and by event why the trial's host skips a hook.
func trialTarget(trial Trial, scratch string) (t *target, skipped map[string]string, err error) {
	if t, err = newTarget(cmp.Or(trial.Host, noHost), trial.Name); err != nil {
		return nil, nil, err
	}
	t.sessions = filepath.Join(scratch, "sessions")
	if trial.Dir != "" {
		skipped, err = readFolder(t, trial, filepath.Join(scratch, "data"))
		return t, skipped, err
	}
	err = fs.ErrNotExist
	for _, scope := range []string{t.enclosingScope(), state.UserID} {
		if manifest.ValidName(t.name) && errors.Is(err, fs.ErrNotExist) {
			t.Record, err = t.home.ReadRecord(scope, t.name)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is neither a folder nor an installed package with hooks; `ccpkg list` shows those", t.name)
	}
	if err != nil {
		return nil, nil, err
	}
	if _, installed := t.Hosts[trial.Host]; trial.Host != "" && !installed {
		return nil, nil, fmt.Errorf("%s is not installed for %s; try its folder instead", t.name, t.host.Name)
	}
	for key, value := range trial.Set {
		if _, isSecret := t.Secrets[key]; isSecret {
			t.secrets[key] = value
		} else if _, isSlot := t.Values[key]; isSlot {
			t.Values[key] = value
		} else {
			return nil, nil, fmt.Errorf("%s has no slot %s; `ccpkg config list %s` shows its slots", t.name, key, t.name)
		}
	}
	return t, nil, nil
}

// readFolder gives the target the record that linking the trial's folder would leave. No slot needs a value.
func readFolder(t *target, trial Trial, data string) (skipped map[string]string, err error) {
	root, err := filepath.Abs(trial.Dir)
	if err != nil {
		return nil, err
	}
	pkg, findings := manifest.Load(os.DirFS(root))
	if err := findings.Err(); err != nil {
		return nil, err
	}
	t.name = pkg.Name
	t.Record = &state.Record{Root: root, Data: data, Values: map[string]string{}, Hosts: map[string]state.Host{}}
	for _, hook := range pkg.Hooks {
		command, _ := shellcmd.Resolve(hook.Command, pkg.FS) // loading has checked it
		t.AddHook(hook, command, nil)
	}
	slots := maps.Clone(pkg.Config)
	for key, slot := range slots {
		slot.Required = false
		slots[key] = slot
	}
	values, err := config.Resolve(config.Request{Package: pkg.Name, Slots: slots, Set: trial.Set})
	if err != nil {
		return nil, err
	}
	for key, slot := range slots {
		value, given := values[key]
		if !given {
			value, _ = config.Default(slot)
		}
		if slot.Type == manifest.SlotSecret {
			t.secrets[key] = value
		} else {
			t.Values[key] = value
		}
	}
	skipped = map[string]string{}
	for _, host := range hosts.All() {
		// Only components other than hooks can fail it.
		out, report, _ := host.Render(wiring.Input{Site: t.site(), Package: pkg, Root: root, Values: t.Values})
		t.Hosts[host.ID] = state.Host{Bindings: out.Bindings}
		for _, remark := range report.Skipped {
			if event, isHook := strings.CutPrefix(remark.Component, "hook "); isHook && host.ID == trial.Host {
				skipped[event] = remark.Reason
			}
		}
	}
	return skipped, nil
}

// trialInput returns the input that a host would give at the event, with the trial's own laid over it.
func trialInput(trial Trial, event, cwd, home string) ([]byte, error) {
	var given map[string]json.RawMessage
	if len(trial.Input) > 0 && (json.Unmarshal(trial.Input, &given) != nil || given == nil) {
		return nil, errors.New(`the input is not a JSON object; write one such as {"command": "ls"}`)
	}
	sample := cmp.Or(map[string]string{
		manifest.SessionStart: `{"source": "startup"}`, manifest.SessionEnd: `{"reason": "exit"}`,
		manifest.UserPromptSubmit: `{"prompt": ""}`, manifest.PreCompact: `{"trigger": "manual"}`,
		manifest.Notification: `{"notification_type": "permission_prompt"}`,
		manifest.PostToolUse:  `{"tool_response": {"stdout": "", "stderr": ""}}`,
	}[event], "{}")
	members := map[string]json.RawMessage{"session_id": jsonfile.Compact("trial"), "cwd": jsonfile.Compact(cwd)}
	_ = json.Unmarshal([]byte(sample), &members)
	if trial.Tool != "" || event == manifest.PreToolUse || event == manifest.PostToolUse {
		tools := []string{"Bash", "Read", "Write", "Edit", "Grep", "Glob", "WebFetch"}
		for _, tool := range tools { // or a test that expects a pass would hold without any hook
			if tool != trial.Tool && strings.EqualFold(tool, trial.Tool) {
				return nil, fmt.Errorf("no host reports a tool as %s; did you mean %s?", trial.Tool, tool)
			}
		}
		members["tool_name"], members["tool_input"] = jsonfile.Compact(cmp.Or(trial.Tool, tools[0])), json.RawMessage("{}")
		if given != nil && given["tool_name"] == nil && given["tool_input"] == nil && given["tool_response"] == nil {
			given = map[string]json.RawMessage{"tool_input": trial.Input}
		}
	}
	maps.Copy(members, given)
	var input map[string]json.RawMessage
	_ = json.Unmarshal(members["tool_input"], &input)
	if file := (wiring.Call{Members: input}).Text("file_path"); file != "" && !filepath.IsAbs(file) {
		if inHome, ok := strings.CutPrefix(file, "~/"); ok {
			cwd, file = home, inHome
		}
		input["file_path"] = jsonfile.Compact(filepath.Join(cwd, file))
		members["tool_input"] = jsonfile.Compact(input)
	}
	return jsonfile.Compact(members), nil
}
