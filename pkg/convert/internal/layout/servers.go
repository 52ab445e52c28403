package layout

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// eachServer calls add with each server that is switched on, under a valid key.
func (r *reader) eachServer(file string, servers source.Object, add func(plugin.Origin, string, source.Object)) {
	for _, written := range source.SortedKeys(servers) {
		from, key := plugin.Origin{File: file}, keyAmong(servers, written)
		if key != written {
			from.Changed(file, "the server %q became %s", written, key)
		}
		switch fields, ok := source.As[source.Object](servers[written]); {
		case !ok:
			r.Dropped(file, "%s is not a server", written)
		case source.Take[bool](fields, "disabled") || string(fields["enabled"]) == "false":
			r.Dropped(file, "the server %s is disabled", written)
		default:
			add(from, key, fields)
		}
	}
}

// keyAmong returns a valid key for one of the servers. Keys that come to the same are numbered.
func keyAmong(servers source.Object, written string) (key string) {
	isValid := func(key string) bool { return key != "" && plugin.ServerKey(key) == key }
	taken := map[string]bool{}
	for _, other := range plugin.FirstThose(source.SortedKeys(servers), isValid) {
		key = slug.Unique(cmp.Or(plugin.ServerKey(other), "server"), func(key string) bool { return taken[key] })
		if taken[key] = true; other == written {
			break
		}
	}
	return key
}

func (r *reader) addMCPServers(file string, servers source.Object) {
	r.eachServer(file, servers, func(from plugin.Origin, key string, fields source.Object) {
		if r.layout.server != nil {
			r.layout.server(r, fields)
		}
		s := manifest.MCPServer{Key: key, Type: fields.Text("type")}
		s.URL = cmp.Or(fields.Text("httpUrl"), fields.Text("url"), fields.Text("serverUrl"))
		if s.URL != "" || fields["command"] == nil {
			if s.Headers = fields.TextMap("headers"); s.Type == "" || strings.HasPrefix(s.Type, "streamable") {
				s.Type = "http"
			}
		} else {
			s.Type, s.Cwd = "", fields.Text("cwd")
			s.Command, s.Args, s.Env = process(fields)
		}
		respell(&s, r.layout.respell)
		s.Native = r.nativeFields(&from, key, fields)
		r.MCP = append(r.MCP, plugin.MCPServer{Origin: from, MCPServer: s})
	})
}

func (r *reader) addLSPServers(file string, servers source.Object) {
	r.eachServer(file, servers, func(from plugin.Origin, key string, fields source.Object) {
		s := manifest.LSPServer{
			Key: key, Languages: fields.Texts("languages"), Extensions: fields.TextMap("extensionToLanguage"),
			InitializationOptions: source.Take[json.RawMessage](fields, "initializationOptions"),
			Settings:              source.Take[json.RawMessage](fields, "settings"),
		}
		maps.Copy(s.Extensions, fields.TextMap("fileExtensions"))
		var run manifest.MCPServer
		run.Command, run.Args, run.Env = process(fields)
		respell(&run, r.layout.respell)
		s.Command, s.Args, s.Env = run.Command, run.Args, run.Env
		s.Native = r.nativeFields(&from, key, fields)
		r.LSP = append(r.LSP, plugin.LSPServer{Origin: from, LSPServer: s})
	})
}

// process takes how a server is started.
func process(fields source.Object) (command string, args []string, env map[string]string) {
	argv := fields.Texts("command")
	if len(argv) == 0 {
		argv = []string{fields.Text("command")}
	}
	return argv[0], append(argv[1:], fields.Texts("args")...), fields.TextMap("env")
}

// nativeFields keeps what only the source's host understands for that host.
func (r *reader) nativeFields(at *plugin.Origin, key string, rest source.Object) map[string]map[string]json.RawMessage {
	if dropUnfit(at, "the server "+key, rest, native.FitsServer); len(rest) == 0 {
		return nil
	}
	at.Limited(at.File, "the server %s: only %s gets %s", key, r.layout.name, strings.Join(source.SortedKeys(rest), ", "))
	return map[string]map[string]json.RawMessage{r.layout.host: rest}
}

// bindSetting takes each ${KEY} in a server or a hook for the setting, and reports whether there is any.
func (r *reader) bindSetting(key string) (used bool) {
	bind := func(text string) string {
		used = used || strings.Contains(text, "${"+key+"}")
		return strings.ReplaceAll(text, "${"+key+"}", "${user_config."+key+"}")
	}
	for i := range r.MCP {
		respell(&r.MCP[i].MCPServer, bind)
	}
	for i := range r.Hooks {
		r.Hooks[i].Command = bind(r.Hooks[i].Command)
	}
	return used
}

var bareVariable = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$([A-Z][A-Z0-9_]+)\b`) })

// braced turns $NAME into ${NAME}.
func braced(text string) string { return bareVariable().ReplaceAllString(text, "$${$1}") }

// respell passes every value of a server through change.
func respell(s *manifest.MCPServer, change func(string) string) { *s = plugin.Respelled(*s, change) }
