package manifest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/scan"
)

func targets(v value) map[string]Target {
	if !v.is(jsontree.Object) {
		return nil
	}
	all := map[string]Target{}
	for _, host := range v.members() {
		host.checkHostKey()
		all[host.key()] = target(host)
	}
	return all
}

func target(v value) Target {
	// The specification lets adapters define more fields, so only a likely typo is reported.
	known := []string{"instructions_file", "hook_events", "mcp_env_prefix"}
	for _, member := range v.members() {
		if fix := didYouMean(member.key(), known, ""); fix != "" && !slices.Contains(known, member.key()) {
			member.warn(codeIgnoredField, member.name()+" is ignored", fix)
		}
	}
	return Target{
		InstructionsFile: instructionsFile(v.get("instructions_file")),
		HookEvents:       v.get("hook_events").table(eventMapping),
		MCPEnvPrefix:     v.get("mcp_env_prefix").checked(envPrefix),
	}
}

// instructionsFile keeps a package from having its text written anywhere but into a document of the scope.
func instructionsFile(v value) string {
	written, ok := v.text()
	if !ok {
		return ""
	}
	clean, cause := cleanPath(written)
	switch {
	case cause != "":
	case !scan.IsProse(clean):
		cause = "is not a Markdown or text file"
	case slices.ContainsFunc(strings.Split(clean, "/"), isPrivateFolder):
		cause = "is inside .git or .ccpkg"
	default:
		return clean
	}
	v.fail(codeInstructionsFile, fmt.Sprintf("the instructions_file %s %s", quoted(written), cause),
		`name a Markdown or text file inside the project, such as "AGENTS.md"`)
	return ""
}

// isPrivateFolder also knows the spellings that macOS and Windows take for the same folder.
func isPrivateFolder(name string) bool {
	name = strings.ToLower(strings.TrimRight(name, ". "))
	return name == ".git" || name == ".ccpkg" || strings.HasPrefix(name, "git~") || strings.HasPrefix(name, "ccpkg~")
}

func eventMapping(v value, native string) {
	if event, _ := CanonicalEvent(v.key()); event != v.key() || !slices.Contains(canonicalEvents(), event) {
		v.warn(codeUnknownEvent, quoted(v.key())+" is not a canonical event, so this mapping is never used",
			didYouMean(v.key(), canonicalEvents(), "use one of "+strings.Join(canonicalEvents(), ", ")))
	}
	if !isEventName(native) {
		v.fail(codeInvalidValue, v.name()+" is not an event name",
			"give the host's name for the event, or remove the mapping")
	}
}

func envPrefix(v value, s string) {
	if s != "" && (!consistsOf(s, uppercase+lowercase+digits+"_") || consistsOf(s[:1], digits)) {
		v.fail(codeInvalidValue, v.name()+" cannot start an environment variable's name",
			`use letters, digits and underscores, as in "HOST_MCP_"`)
	}
}
