package hosts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// exportable is an adapter whose host has an installer of its own.
type exportable interface{ standalone(*standalone) }

// standalone collects a package's texts for such an installer. Names need no prefix there, and no value is known.
type standalone struct {
	*builder
	wiring.Standalone
}

// references is what a host fills into one kind of text.
type references struct {
	root     string
	standIn  bool   // root is only a description of the folder
	setting  string // a format for a setting's name; empty if none is filled in
	required bool   // a setting is filled in only if the user has given it
}

// Standalone translates a package for the host's own installer, and says what is lost in that.
func (h Host) Standalone(pkg *manifest.Package) (wiring.Standalone, Report, error) {
	adapter, ok := h.adapter.(exportable)
	if !ok {
		return wiring.Standalone{}, Report{}, fmt.Errorf("ccpkg cannot write for the installer of %s", h.Name)
	}
	s := &standalone{builder: newBuilder(h, wiring.Input{Package: pkg})}
	s.ServerKey = func(key string) string { return pattern(notInKey).ReplaceAllString(key, "_") }
	adapter.standalone(s)
	for _, doc := range slices.Concat(pkg.Skills, pkg.Agents, pkg.Commands) {
		if !slices.ContainsFunc(s.Texts, func(text wiring.Text) bool { return text.Source.File == doc.File }) {
			s.skip(doc.Name, doc.File, "it is only for "+strings.Join(doc.Hosts, ", "))
		}
	}
	return s.Standalone, s.report, s.err
}

// translate runs render with marks for the references, which no defusing touches, and then spells them out.
func (s *standalone) translate(doc manifest.Document, refs references, render func() []byte) string {
	warn := func(reason string, args ...any) { s.warn(doc.Name, doc.File, fmt.Sprintf(reason, args...)) }
	s.Root, s.Values = "%ccpkg-root%", map[string]string{}
	var fixed []string
	spellings := []string{s.Root, refs.root}
	for _, ref := range vars.All(doc.Body) {
		slot, declared := s.Package.Config[ref.Name]
		if !ref.Config || !declared {
			continue
		}
		mark, given := "%ccpkg-slot-"+ref.Name+"%", slot.Required && slot.Default == nil
		s.Values[ref.Name] = mark
		switch {
		case refs.setting != "" && (given || !refs.required):
			spellings = append(spellings, mark, fmt.Sprintf(refs.setting, ref.Name))
			if strings.Contains(strings.Join(body.Commands(doc.Body), " "), vars.ConfigPrefix+ref.Name+"}") {
				warn("the value of %s goes into a shell command unchecked", ref.Name)
			}
		case given:
			spellings = append(spellings, mark, ref.Name)
			warn("the text has the name %s in place of its value", ref.Name)
		default:
			if s.Values[ref.Name] = ""; slot.Default != nil {
				s.Values[ref.Name] = fmt.Sprint(slot.Default)
			}
			fixed = append(fixed, ref.Name)
		}
	}
	if slices.Sort(fixed); len(fixed) > 0 {
		warn("the text has the default of %s, whatever the user sets", strings.Join(slices.Compact(fixed), ", "))
	}
	text := string(render())
	if refs.standIn && strings.Contains(text, s.Root) {
		warn("the package's folder is not filled in here, so the text has %s", refs.root)
	}
	if strings.Contains(text, body.Joiner) && !strings.Contains(doc.Body, body.Joiner) {
		warn("an invisible U+2060 keeps the host from acting on plain text")
	}
	return strings.NewReplacer(spellings...).Replace(text)
}

// add translates a document, and names the keys of its frontmatter that are not among those kept.
func (s *standalone) add(path string, doc manifest.Document, refs references, kept []string, render func() []byte) {
	lost := slices.DeleteFunc(sortedKeys(doc.Extra), func(key string) bool { return slices.Contains(kept, key) })
	if len(doc.Arguments) > 0 {
		lost = append(lost, "the descriptions of its arguments")
	}
	if len(lost) > 0 {
		s.warn(doc.Name, doc.File, "the format has no place for "+strings.Join(lost, ", "))
	}
	s.Texts = append(s.Texts, wiring.Text{Source: doc, Path: path, Data: []byte(s.translate(doc, refs, render))})
}

// addPortableSkill writes a skill as the Agent Skills specification has it.
func (s *standalone) addPortableSkill(skill manifest.Document, refs references, defuse func(string) string) {
	if len(body.Commands(skill.Body)) > 0 {
		s.warn(skill.Name, skill.File, "the model is asked to run the commands in its text")
	}
	keys := []string{"license", "compatibility", "metadata", "allowed-tools"}
	s.add("skills/"+skill.Name+"/SKILL.md", skill, refs, keys, func() []byte {
		text := s.template(skill, body.Dialect{Defuse: defuse, Command: askToRun})
		return frontmatter.Render(header(skill.Name, skill, keys...), text)
	})
}

// addLimitedAgent writes an agent for a host that knows only its list of tools.
func (s *standalone) addLimitedAgent(
	path string, agent manifest.Document, refs references, names toolNames, text func() string,
) {
	names.key = func(flat string) string { return s.ServerKey(strings.TrimPrefix(flat, s.name+"-")) }
	s.add(path, agent, refs, []string{"tools"}, func() []byte {
		fields := header(agent.Name, agent)
		if tools, limited := s.allowList(agent, names); limited {
			fields = append(fields, frontmatter.Field{Key: "tools", Value: tools})
		}
		return frontmatter.Render(fields, text())
	})
}

// skillsAndCommands makes a command of each skill that only the user may start, and says so.
func (s *standalone) skillsAndCommands() (skills, commands []manifest.Document) {
	skills, commands = s.builder.skillsAndCommands(false)
	for _, command := range commands {
		if slices.ContainsFunc(s.Package.Skills, func(skill manifest.Document) bool { return skill.File == command.File }) {
			s.warn(command.Name, command.File, "only the user may start the skill, so it is a command")
		}
	}
	return skills, commands
}

func (s *standalone) instructions(refs references, dialect body.Dialect) string {
	from := s.Package.Components.Instructions
	if from == nil {
		return ""
	}
	doc := manifest.Document{Name: kindInstructions, File: from.Base, Body: s.Package.Instructions(s.host.ID)}
	for _, id := range sortedKeys(from.Hosts) {
		if id != s.host.ID {
			s.skip(kindInstructions, from.Hosts[id], "the overlay is only for "+id)
		}
	}
	return s.translate(doc, refs, func() []byte { return []byte(s.instructionText(s.fill(), dialect)) })
}

func (s *standalone) addEvents() {
	for _, hook := range s.Package.Hooks {
		known := len(s.report.Skipped)
		events := s.nativeEvents(hook, s.host.adapter.hooks())
		if s.Events = append(s.Events, events); events == nil && known == len(s.report.Skipped) {
			s.skip(kindHook+" "+hook.Event, s.Package.Components.Hooks, "it is not for "+s.host.ID+" ("+hookName(hook)+")")
		}
	}
}

func (c claude) standalone(s *standalone) {
	refs := references{root: "${CLAUDE_PLUGIN_ROOT}", setting: "${user_config.%s}"}
	for _, skill := range s.skills() {
		s.add("skills/"+skill.Name+"/SKILL.md", skill, refs, sortedKeys(skill.Extra), func() []byte {
			return c.template(s.builder, skill)
		})
	}
	for _, agent := range s.agents() {
		s.add("agents/"+agent.Name+".md", agent, refs, sortedKeys(agent.Extra), func() []byte {
			return frontmatter.Render(c.header(s.builder, agent), s.fill().Text(agent.Body))
		})
	}
	for _, command := range s.commands() {
		command = s.besideSkills(command)
		s.add("commands/"+command.Name+".md", command, refs, sortedKeys(command.Extra), func() []byte {
			return c.template(s.builder, command)
		})
	}
	s.Instructions = s.instructions(references{root: wiring.RootPlaceholder, standIn: true}, body.Dialect{})
	s.addEvents()
	for _, hook := range s.Package.Hooks {
		answers := s.hookSays(hook, `\b(?:permissionDecision|additionalContext|updatedInput)\b`)
		if hook.Hosts.Includes(claudeID) && answers && !s.hookSays(hook, `hookSpecificOutput`) {
			s.warn(kindHook+" "+hook.Event, s.Package.Components.Hooks,
				"Claude Code follows its answer only inside hookSpecificOutput ("+hookName(hook)+")")
		}
	}
}

func (g gemini) standalone(s *standalone) {
	s.ServerKey = func(key string) string { return pattern(`[^A-Za-z0-9-]`).ReplaceAllString(key, "-") }
	filled := references{root: "${extensionPath}", setting: "${%s}", required: true}
	unfilled := references{root: "$HOME/.gemini/extensions/" + s.name, standIn: true}
	variables := geminiVariables
	for _, name := range sortedKeys(s.Package.Config) { // the host would fill in a secret too
		variables += `|\$\{` + name + `\}`
	}
	skills, commands := s.skillsAndCommands()
	for _, skill := range skills {
		s.addPortableSkill(skill, filled, splitter(variables))
	}
	for _, agent := range s.agents() {
		s.addLimitedAgent("agents/"+agent.Name+".md", agent, filled, geminiTools(), func() string {
			return extensionAgentText(s.builder, agent)
		})
	}
	for _, command := range commands {
		s.add("commands/"+command.Name+".toml", command, unfilled, nil, func() []byte {
			if strings.Contains(extensionPrompt(s.builder, command), "<argument ") {
				s.warn(command.Name, command.File, "the model has to tell its arguments apart")
			}
			return g.command(s.builder, command)
		})
	}
	s.Instructions = s.instructions(unfilled, body.Dialect{Defuse: importEscaper(`[A-Za-z./]`)})
	s.addEvents()
}

// standalone writes for an Agent Plugins plugin, whose skills any client reads, and whose other texts only this host.
func (c copilot) standalone(s *standalone) {
	refs := references{root: wiring.RootPlaceholder, standIn: true}
	skills, commands := s.skillsAndCommands()
	for _, skill := range skills {
		if skill.Hosts == nil {
			s.addPortableSkill(skill, references{root: "../..", standIn: true}, nil)
		}
	}
	for _, agent := range s.agents() {
		s.addLimitedAgent("agents/"+agent.Name+".agent.md", agent, refs, copilotTools(), func() string {
			return s.fill().Text(agent.Body)
		})
	}
	for _, command := range commands {
		if len(body.Commands(command.Body)) > 0 {
			s.warn(command.Name, command.File, "the model is asked to run the commands in its text")
		}
		kept := []string{"argument-hint", "disable-model-invocation", "user-invocable"}
		s.add("commands/"+command.Name+".md", command, refs, kept, func() []byte { return c.template(s.builder, command) })
	}
	if text := s.instructions(refs, body.Dialect{}); text != "" {
		source := manifest.Document{Name: kindInstructions, File: s.Package.Components.Instructions.Base}
		s.Texts = append(s.Texts, wiring.Text{Source: source, Path: "rules/" + s.name + ".mdc", Data: s.alwaysRule(text)})
	}
}
