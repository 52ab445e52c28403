package layout

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// The rules in this file are those that Agent Plugins 1.0.0 sets for a client. Each § is a section of it.

const (
	schemaPrefix = "https://agent-plugins.org/schemas/"
	pluginSchema = schemaPrefix + "1.0.0/plugin.schema.json"
	mcpSchema    = schemaPrefix + "1.0.0/mcp.schema.json"

	copilotNamespace = "com.github.copilot"
)

// agentPlugins has Copilot's dialect for the one extension namespace that is read, which is Copilot's.
func agentPlugins() *layout {
	l := copilot()
	l.name, l.manifests, l.marketplace, l.read = "Agent Plugins", []string{rootManifest}, nil, readAgentPlugin
	l.conventions = conventions{}
	return l
}

func isAgentPlugin(s *source.Source, dir string) bool {
	fields, _ := s.Object(dir, rootManifest)
	return strings.Contains(fields.Text("$schema"), "agent-plugins.org/")
}

var agentPluginName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[a-z0-9](?:[a-z0-9.-]{0,62}[a-z0-9])?$`)
})

// checkAgentPlugin returns what makes a manifest invalid (§5).
func checkAgentPlugin(fields source.Object) error {
	if schema, _ := source.As[string](fields["$schema"]); schema != pluginSchema {
		return fmt.Errorf("$schema is %s, and this ccpkg reads only %s; correct it, or update ccpkg", schema, pluginSchema)
	}
	name, _ := source.As[string](fields["name"])
	if !agentPluginName().MatchString(name) || strings.Contains(name, "--") || strings.Contains(name, "..") {
		return fmt.Errorf("the name %q is not valid; use 1 to 64 lowercase letters and digits, "+
			"with single hyphens or periods between them", name)
	}
	for _, key := range []string{"version", "description", "homepage", "repository", "license"} {
		if !isAbsentOr[string](fields[key]) {
			return fmt.Errorf("%s is not a string; put it in quotes", key)
		}
	}
	if !isAbsentOr[[]strict](fields["keywords"]) {
		return errors.New("keywords is not a list of strings; correct it")
	}
	author, _ := source.As[source.Object](fields["author"])
	if !isAbsentOr[map[string]strict](fields["author"]) || unknownKey(author, "name", "email", "url") != "" {
		return errors.New("author may only be an object with the strings name, email and url; correct it")
	}
	return nil
}

// strict is a JSON string, for which null does not pass.
type strict string

func (s *strict) UnmarshalJSON(data []byte) error {
	if data[0] != '"' {
		return errors.New("not a string")
	}
	return json.Unmarshal(data, (*string)(s))
}

func isAbsentOr[T any](raw json.RawMessage) bool {
	_, ok := source.As[T](raw)
	return ok || raw == nil
}

func unknownKey(fields source.Object, known ...string) string {
	for _, key := range source.SortedKeys(fields) {
		if !slices.Contains(known, key) {
			return key
		}
	}
	return ""
}

func readAgentPlugin(r *reader, fields source.Object) error {
	if !isAbsentOr[source.Object](fields["extensions"]) {
		delete(fields, "extensions")
		r.Dropped(r.File, "extensions is not an object")
	}
	if namespaces := source.Take[source.Object](fields, "extensions"); len(namespaces) > 0 {
		r.Dropped(r.File, "extensions holds data for other clients: %s", strings.Join(source.SortedKeys(namespaces), ", "))
	}
	for _, file := range r.Folder.Glob("skills/*/" + plugin.SkillFile) { // §7.1
		folder := path.Dir(file)
		switch doc := r.document(file, path.Base(folder)); {
		case doc == nil:
		case doc.Broken:
			r.Dropped(folder, "not a valid skill: its frontmatter is not YAML")
		case doc.Text("name") != doc.Name || !manifest.ValidName(doc.Name):
			r.Dropped(folder, "not a valid skill: its name must be its folder's, in lowercase with single hyphens")
		case strings.TrimSpace(doc.Text("description")) == "",
			utf8.RuneCountInString(doc.Text("description")) > plugin.MaxDescription:
			r.Dropped(folder, "not a valid skill: it needs a description of 1 to %d characters", plugin.MaxDescription)
		default:
			r.Skills = append(r.Skills, doc)
		}
	}
	if r.Folder.Has("mcp.json") {
		if err := addPortableServers(r, "mcp.json"); err != nil {
			r.Dropped("mcp.json", "no server is installed: %v", err)
		}
	}
	r.addAgents(r.documents(copilotNamespace + "/agents"))
	r.Commands = r.documents(copilotNamespace + "/commands")
	addRules(r, copilotNamespace+"/rules")
	hooks := copilotNamespace + "/" + plugin.HooksFile
	if err := r.addConfig(nil, "hooks", []string{hooks}, r.addHooks); err != nil {
		r.Dropped(hooks, "no hook is installed: %v", err) // §11.3
	}
	return nil
}

// addPortableServers returns what disables all servers. A fault of one entry costs only that entry (§7.2.2).
func addPortableServers(r *reader, file string) error {
	config, err := r.Folder.Object(file)
	if err != nil {
		return err
	}
	servers, ok := source.As[source.Object](config["mcpServers"])
	if !ok || unknownKey(config, "$schema", "mcpServers") != "" || config.Text("$schema") != mcpSchema {
		return fmt.Errorf("the file must have just mcpServers and the $schema %s", mcpSchema)
	}
	r.Replaced = append(r.Replaced, file)
	for _, key := range source.SortedKeys(servers) {
		fields, _ := source.As[source.Object](servers[key])
		read := portableEndpoint
		if string(fields["type"]) == `"stdio"` {
			read = portableProcess
		}
		server, err := read(fields)
		for _, written := range []string{server.Command, server.Cwd} {
			if name, inside := strings.CutPrefix(written, pluginRoot+"/"); inside && err == nil && !r.Folder.Has(name) {
				err = fmt.Errorf("%s is not in the plugin", name) // which has no file that a link leads out to
			}
		}
		if err != nil {
			r.Dropped(file, "the server %s: %v", key, err)
			continue
		}
		server.Key = keyAmong(servers, key)
		r.MCP = append(r.MCP, plugin.MCPServer{Origin: plugin.Origin{File: file}, MCPServer: server, Opaque: true})
	}
	return nil
}

func portableProcess(fields source.Object) (s manifest.MCPServer, err error) {
	if key := unknownKey(fields, "type", "command", "args", "env", "cwd"); key != "" {
		return s, fmt.Errorf("a stdio server cannot have %s", key)
	}
	command, _ := source.As[string](fields["command"])
	if !isAbsentOr[[]strict](fields["args"]) || !isAbsentOr[map[string]strict](fields["env"]) {
		return s, errors.New("args and env may hold only strings")
	}
	switch inside, isRelative := strings.CutPrefix(command, "./"); {
	case isRelative && staysInside(inside):
		s.Command = path.Join(pluginRoot, literal(inside))
	case command == "" || strings.ContainsAny(command, "/\\ \t\n"):
		return s, errors.New("its command must be one program's name, or a path in the plugin that starts with ./")
	default:
		s.Command = literal(command)
	}
	cwd := "${PLUGIN_ROOT}"
	if fields["cwd"] != nil {
		cwd, _ = source.As[string](fields["cwd"])
	}
	base, inside, _ := strings.Cut(cwd, "/")
	if cwd == "." || !slices.Contains([]string{".", "${PLUGIN_ROOT}", "${PLUGIN_DATA}"}, base) || !staysInside(inside) {
		return s, errors.New("its cwd must start with ./, ${PLUGIN_ROOT} or ${PLUGIN_DATA}, and stay inside that folder")
	}
	s.Cwd = path.Join(placeholdersOnly(strings.Replace(base, ".", "${PLUGIN_ROOT}", 1)), placeholdersOnly(inside))
	for _, arg := range fields.Texts("args") {
		s.Args = append(s.Args, placeholdersOnly(arg))
	}
	s.Env = fields.TextMap("env")
	for name, value := range s.Env {
		if strings.EqualFold(name, "PLUGIN_ROOT") || strings.EqualFold(name, "PLUGIN_DATA") {
			return s, fmt.Errorf("its env may not set %s", name)
		}
		s.Env[name] = placeholdersOnly(value)
	}
	return s, nil
}

func staysInside(name string) bool {
	return fs.ValidPath(path.Clean("./" + strings.ReplaceAll(name, `\`, "/")))
}

// portableEndpoint leaves HTTPS and the form of the headers to the validator, whose rules are the same.
func portableEndpoint(fields source.Object) (s manifest.MCPServer, err error) {
	written, _ := source.As[string](fields["url"])
	address, err := url.Parse(written)
	switch s.Type, _ = source.As[string](fields["type"]); {
	case s.Type != "streamable-http" && s.Type != "sse":
		return s, errors.New("its type must be stdio, streamable-http or sse")
	case unknownKey(fields, "type", "url", "headers") != "":
		return s, fmt.Errorf("a remote server cannot have %s", unknownKey(fields, "type", "url", "headers"))
	case err != nil || address.Host == "" || address.User != nil || strings.Contains(written, "#"):
		return s, errors.New("its url must be absolute, with no user and no fragment")
	case !isAbsentOr[map[string]strict](fields["headers"]):
		return s, errors.New("headers may hold only strings")
	}
	s.Type, s.URL, s.Headers = strings.TrimPrefix(s.Type, "streamable-"), literal(written), fields.TextMap("headers")
	seen := map[string]bool{}
	for _, name := range source.SortedKeys(s.Headers) {
		if seen[strings.ToLower(name)] {
			return s, fmt.Errorf("it has the header %s twice", name)
		}
		seen[strings.ToLower(name)], s.Headers[name] = true, literal(s.Headers[name])
	}
	return s, nil
}

// literal keeps text from being expanded.
func literal(text string) string { return strings.ReplaceAll(text, "${", plugin.Dollar+"{") }

// placeholdersOnly leaves just the two placeholders active (§9.2).
func placeholdersOnly(text string) string {
	return strings.NewReplacer(
		"${PLUGIN_ROOT}", pluginRoot, "${PLUGIN_DATA}", "${CLAUDE_PLUGIN_DATA}", "${", literal("${"),
	).Replace(text)
}
