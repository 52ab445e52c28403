package hosts

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// pending reads Codex's trust records. It knows a hook by its file, event and position.
func (c codex) pending(site wiring.Site, edits []wiring.Edit) []string {
	var own struct {
		Projects map[string]struct {
			Trust string `toml:"trust_level"`
		} `toml:"projects"`
		Hooks struct {
			State map[string]struct {
				Hash string `toml:"trusted_hash"`
			} `toml:"state"`
		} `toml:"hooks"`
	}
	config, _ := site.ReadFile(filepath.Join(c.configDir(site), "config.toml"))
	_ = toml.Unmarshal(config, &own) // a broken file approves nothing
	steps := site.Untrusted("Codex CLI", func(dir string) bool { return own.Projects[dir].Trust == "trusted" })

	path := filepath.Join(scopeDir(site, c, ".codex"), "hooks.json")
	var file struct {
		Hooks map[string][]json.RawMessage `json:"hooks"`
	}
	site.ReadJSON(path, &file)
	for _, e := range edits {
		if e.File != path || e.Entry.ID == "" {
			continue
		}
		event := e.Entry.Path[1]
		position := slices.IndexFunc(file.Hooks[event], func(group json.RawMessage) bool {
			return bytes.Contains(group, []byte(e.Entry.ID))
		})
		if position < 0 {
			continue
		}
		event, group := strings.ToLower(pattern(`(.)([A-Z])`).ReplaceAllString(event, "${1}_$2")), file.Hooks[event][position]
		if !c.approves(own.Hooks.State[fmt.Sprintf("%s:%s:%d:0", path, event, position)].Hash, event, group) {
			return append(steps, "start Codex CLI and approve the hooks in its review screen")
		}
	}
	return steps
}

// approves reports whether hash was recorded for this group, and not for one that stood in its place before.
// For a group with a matcher or an author's own fields, whose form Codex may change, any record counts.
func (codex) approves(hash, event string, group json.RawMessage) bool {
	type handler struct { // Codex hashes these in alphabetical order
		Async   bool   `json:"async"`
		Command string `json:"command"`
		Timeout int64  `json:"timeout"`
		Type    string `json:"type"`
	}
	identity := struct {
		Event string    `json:"event_name"`
		Hooks []handler `json:"hooks"`
	}{Event: event}
	decoder := json.NewDecoder(bytes.NewReader(group))
	decoder.DisallowUnknownFields()
	if decoder.Decode(&identity) != nil {
		return hash != ""
	}
	return hash == fmt.Sprintf("sha256:%x", sha256.Sum256(jsonfile.Compact(identity)))
}
