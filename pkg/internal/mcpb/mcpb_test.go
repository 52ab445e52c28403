package mcpb

import (
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func read(content string) (*Manifest, error) {
	return Read(fstest.MapFS{fileName: {Data: []byte(content)}, "server/main.js": {}, "bin/tool.exe": {}})
}

func TestSlotName(t *testing.T) {
	for key, want := range map[string]string{
		"apiKey": "API_KEY", "api_key": "API_KEY", "api-key": "API_KEY", "APIKey": "API_KEY", "API_KEY": "API_KEY",
		"baseURL": "BASE_URL", "s3Bucket": "S3_BUCKET", "E2B_KEY": "E2B_KEY", "2fa": "OPTION_2FA", "": "OPTION_",
	} {
		if got := SlotName(key); got != want {
			t.Errorf("SlotName(%q) = %q, want %q", key, got, want)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for content, want := range map[string]string{
		"{\n,}":                       "manifest.json:2",
		`{"name": "a"}`:               "how to start",
		`{"manifest_version": "2.0"}`: "upgrade ccpkg",
		strings.Repeat(" ", 5<<20):    "4 MiB",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestServer(t *testing.T) {
	const dir = "/not/extracted/yet"
	const settings = `"user_config": {"apiKey": {"required": true},
		"dirs": {"multiple": true, "default": ["${DESKTOP}", "${HOME}${/}x"]},
		"none": {"multiple": true}, "debug": {"default": false}}`
	const keyed = `"server": {"mcp_config": {"command": "x", "env": {"KEY": "${user_config.apiKey}"}}},` + settings
	const overridden = `"server": {"mcp_config": {"command": "bin/tool", "args": ["a"], "env": {"A": "1"},
		"platform_overrides": {"win32": {"env": {"B": "${/}"}}, "darwin": {"command": "other", "args": []}}}}`
	for _, c := range []struct {
		name, fields, goos string
		slots              map[string]manifest.Slot
		env, wantEnv       map[string]string
		argv, err          string
	}{
		{name: "paths",
			fields: `"server": {"mcp_config": {"command": "node",
				"args": ["./server/main.js", "--in=server${/}main.js", "server", "../x", "${OTHER}"]}}`,
			argv: "node|DIR/server/main.js|--in=DIR/server/main.js|server|../x|${OTHER}"},
		{name: "defaults",
			fields: `"server": {"mcp_config": {"command": "x",
				"args": ["${user_config.dirs}", "${user_config.none}", "-d=${user_config.debug}"]}},` + settings,
			argv: "x|/home/Desktop|/home/x|-d=false"},
		{
			name: "slot", fields: keyed, slots: map[string]manifest.Slot{"API_KEY": {}}, argv: "x",
			wantEnv: map[string]string{"KEY": "${config.API_KEY}"},
		},
		{name: "env supplies", fields: keyed, env: map[string]string{"API_KEY": "${config.T}"}, argv: "x",
			wantEnv: map[string]string{"KEY": "${config.T}", "API_KEY": "${config.T}"}},
		{
			name: "env overrides", fields: keyed, env: map[string]string{"KEY": "v"}, argv: "x",
			wantEnv: map[string]string{"KEY": "v"},
		},
		{name: "required", fields: keyed, err: "declare the config slot API_KEY"},
		{
			name: "windows", fields: overridden, goos: "windows", argv: "DIR/bin/tool.exe|a",
			wantEnv: map[string]string{"B": `\`},
		},
		{name: "darwin", fields: overridden, goos: "darwin", argv: "other", wantEnv: map[string]string{"A": "1"}},
		{
			name: "unsupported", fields: overridden + `, "compatibility": {"platforms": ["darwin"]}`, goos: "linux",
			err: "runs only on darwin",
		},
		{name: "uv", fields: `"server": {"type": "uv", "entry_point": "s.py"}`, argv: "uv|run|--directory|DIR|DIR/s.py"},
	} {
		t.Run(c.name, func(t *testing.T) {
			m, err := read("{" + c.fields + "}")
			if err != nil {
				t.Fatal(err)
			}
			server, err := m.Server(c.goos, dir, "/home", c.slots, c.env)
			if err != nil || c.err != "" {
				if err == nil || c.err == "" || !strings.Contains(err.Error(), c.err) {
					t.Errorf("got the error %v, want %q", err, c.err)
				}
				return
			}
			argv := strings.Join(append([]string{server.Command}, server.Args...), "|")
			if argv = strings.ReplaceAll(argv, dir, "DIR"); argv != c.argv {
				t.Errorf("got %s, want %s", argv, c.argv)
			}
			if len(server.Env)+len(c.wantEnv) > 0 && !reflect.DeepEqual(server.Env, c.wantEnv) {
				t.Errorf("got the environment %v, want %v", server.Env, c.wantEnv)
			}
		})
	}
}
