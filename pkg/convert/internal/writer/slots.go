package writer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const maxSlotDescription = 512

// slots are a package's config slots: one for each setting, and for each variable that its servers read.
type slots struct {
	*plugin.Notes
	all     map[string]manifest.Slot
	options map[string]string // a setting's key to its slot
	ambient map[string]bool   // slots that stand for a variable of the environment
}

func newSlots(notes *plugin.Notes) slots {
	return slots{notes, map[string]manifest.Slot{}, map[string]string{}, map[string]bool{}}
}

func slotRef(name string) string { return vars.ConfigPrefix + name + "}" }

// declareOption returns the slot for a declared setting.
func (s *slots) declareOption(file, key string, option mcpb.Option) string {
	if name, declared := s.options[key]; declared {
		return name
	}
	name := mcpb.SlotName(key)
	for vars.Reserved(name) || s.has(name) {
		name = "OPTION_" + name
	}
	s.options[key] = name
	s.declareAs(file, key, name, option)
	return name
}

func (s *slots) declareAs(file, key, name string, option mcpb.Option) {
	if option.Multiple {
		s.Limited(file, "the setting %s takes a list, but its slot %s holds one value", key, name)
	}
	description := cmp.Or(strings.TrimSpace(option.Description), strings.TrimSpace(option.Title), key)
	description = plugin.Shorten(description, maxSlotDescription)
	slot := manifest.Slot{Type: manifest.SlotString, Description: description, Required: option.Required}
	switch {
	case option.Sensitive:
		slot.Type = manifest.SlotSecret
	case option.Type == "number" || option.Type == "boolean":
		slot.Type = manifest.SlotType(option.Type)
	case option.Type == "directory" || option.Type == "file":
		slot.Type = manifest.SlotPath
	case LooksSecret(mcpb.SlotName(key)):
		slot.Type = manifest.SlotSecret
	}
	s.declare(file, name, slot, strings.Join(option.Default, ","))
}

func (s *slots) has(name string) bool {
	_, declared := s.all[name]
	return declared
}

// declare adds a slot, with fallback as its default if that fits its type.
func (s *slots) declare(file, name string, slot manifest.Slot, fallback string) {
	if slot.Type == manifest.SlotPath {
		fallback = mcpb.Replace(fallback, func(name string) (string, bool) {
			if name == "/" || name == "pathSeparator" {
				return "/", true
			}
			return mcpb.HomeVariable(name, "~", "/")
		})
	}
	_, isNumber := source.As[float64](json.RawMessage(fallback))
	switch {
	case fallback == "":
	case slot.Type == manifest.SlotSecret:
		s.Dropped(file, "the default of %s, since a secret has none; set it yourself", name)
	case slot.Type == manifest.SlotNumber && isNumber:
		slot.Default = json.Number(fallback)
	case slot.Type == manifest.SlotBoolean && (fallback == "true" || fallback == "false"):
		slot.Default = fallback == "true"
	case slot.Type == manifest.SlotNumber || slot.Type == manifest.SlotBoolean || strings.Contains(fallback, "${"):
		s.Dropped(file, "the default of %s cannot be stated for a %s slot", name, slot.Type)
	default:
		slot.Default = fallback
	}
	s.all[name] = slot
}

// inCommand replaces each ${user_config.key} by a reference to its slot.
func (s *slots) inCommand(file, text string) string {
	return mcpb.Replace(text, func(name string) (string, bool) {
		key, ok := strings.CutPrefix(name, "user_config.")
		if !ok {
			return "", false
		}
		return slotRef(s.declareOption(file, key, mcpb.Option{})), true
	})
}

// inBody fills declared settings into Markdown. A secret is kept from the model, as in Claude Code.
func (s *slots) inBody(file, body string) string {
	return mcpb.Replace(body, func(name string) (string, bool) {
		key, ok := strings.CutPrefix(name, "user_config.")
		slot, declared := s.options[key]
		if ok && declared && s.all[slot].Type == manifest.SlotSecret {
			s.Limited(file, "${%s} is a secret, so it is not filled into text that a model reads", name)
			return "", false
		}
		return slotRef(slot), ok && declared
	})
}

// inValue turns the references in one value of a server's entry into references to slots.
// A value that goes into a credential header is a secret, whatever its name.
func (s *slots) inValue(file, value string, credential bool) string {
	return vars.Expand(s.inCommand(file, value), func(ref vars.Ref) (string, bool) {
		if ref.Config || isMachineVariable(ref.Name) || mcpb.SlotName(ref.Name) != ref.Name {
			return "", false
		}
		return slotRef(s.variableSlot(file, ref, credential)), true
	})
}

// inValues converts a server's environment or headers.
func (s *slots) inValues(file string, written map[string]string) map[string]string {
	values := map[string]string{}
	for _, name := range source.SortedKeys(written) {
		values[name] = s.inValue(file, written[name], LooksSecret(name))
	}
	return values
}

// variableSlot returns the slot for ${NAME} or ${NAME:-default}, and declares it on first use.
func (s *slots) variableSlot(file string, ref vars.Ref, credential bool) string {
	slot, declared := s.all[ref.Name]
	if !declared {
		s.ambient[ref.Name] = true
		slot.Type, slot.Description = guessType(ref.Default), "The value of "+ref.Name+" for the package's servers."
	}
	if slot.Default != nil && ref.HasDefault && fmt.Sprint(slot.Default) != ref.Default {
		s.Limited(file, "%s has several defaults; its slot has the first", ref.Name)
	}
	if slot.Default != nil {
		return ref.Name
	}
	if LooksSecret(ref.Name) || credential && ref.Default == "" {
		slot.Type = manifest.SlotSecret
	}
	s.declare(file, ref.Name, slot, ref.Default)
	return ref.Name
}

func guessType(fallback string) manifest.SlotType {
	if n, err := strconv.Atoi(fallback); err == nil && strconv.Itoa(n) == fallback {
		return manifest.SlotNumber
	}
	if fallback == "true" || fallback == "false" {
		return manifest.SlotBoolean
	}
	return manifest.SlotString
}

// LooksSecret judges a variable by the words of its name. The last word decides for TOKEN_URL or KEY_FILE.
func LooksSecret(name string) bool {
	words := strings.Split(strings.ToUpper(strings.ReplaceAll(name, "-", "_")), "_")
	hasWord := func(list string, matches func(word, listed string) bool) bool {
		return slices.ContainsFunc(strings.Fields(list), func(listed string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return matches(word, listed) })
		})
	}
	switch words[len(words)-1] {
	case "FILE", "PATH", "DIR", "ID", "NAME", "TYPE", "MODE", "METHOD", "LIMIT", "HOST", "PORT", "USER", "ENDPOINT", "TTL":
		return false
	case "URL", "URI": // those of databases and webhooks hold credentials
		return hasWord("DATABASE DB POSTGRES MYSQL MONGO MONGODB REDIS WEBHOOK", strings.EqualFold)
	}
	return strings.HasSuffix(name, "CONNECTION_STRING") ||
		slices.Contains(words, "CREDENTIALS") && !slices.Contains(words, "APPLICATION") ||
		hasWord("KEY PAT PASS PWD AUTH AUTHORIZATION BEARER CREDENTIAL COOKIE DSN JWT", strings.EqualFold) ||
		hasWord("TOKEN SECRET PASSWORD PASSWD PASSPHRASE APIKEY", strings.HasSuffix)
}

// isMachineVariable recognises what the machine or the launcher sets, and no user should be asked for.
func isMachineVariable(name string) bool {
	const names = `USERNAME HOSTNAME HOMEDRIVE HOMEPATH PROGRAMFILES PROGRAMDATA UID LANG TERM TZ EDITOR DISPLAY
		WAYLAND_DISPLAY SSH_AUTH_SOCK HTTP_PROXY HTTPS_PROXY NO_PROXY ALL_PROXY SSL_CERT_FILE NODE_EXTRA_CA_CERTS
		JAVA_HOME GOPATH GOROOT CARGO_HOME VIRTUAL_ENV KUBECONFIG DOCKER_HOST
		PLUGIN_ROOT PLUGIN_DATA CLAUDE_PLUGIN_DATA CLAUDE_CONFIG_DIR CLAUDE_SESSION_ID`
	return slices.Contains(strings.Fields(names), name) || vars.Reserved(name) || strings.HasPrefix(name, "LC_")
}

func (s *slots) report(pkg string) {
	for _, name := range source.SortedKeys(s.all) {
		slot := s.all[name]
		need := "optional"
		switch {
		case slot.Default != nil:
			need = "has a default"
		case slot.Required:
			need = "required"
		}
		about := fmt.Sprintf("%s (%s, %s)", name, slot.Type, need)
		how := fmt.Sprintf("set it with `ccpkg config set %s %s`", pkg, name)
		if s.ambient[name] {
			about += " replaces the environment variable"
			if slot.Type == manifest.SlotSecret {
				how += ", or install with `--secret-store env` to keep reading that"
			}
		}
		s.Add("setting", manifest.FileName, "%s; %s", about, how)
	}
}
