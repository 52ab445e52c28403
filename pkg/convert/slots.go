package convert

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func slotRef(name string) string { return vars.ConfigPrefix + name + "}" }

// declareOptions makes a slot of each setting that a plugin declares.
func (d *draft) declareOptions(file string, options map[string]mcpb.Option) {
	for _, key := range sortedKeys(options) {
		d.declareOption(file, key, options[key])
	}
}

// declareOption returns the slot for a declared setting.
func (d *draft) declareOption(file, key string, option mcpb.Option) string {
	if name, declared := d.options[key]; declared {
		return name
	}
	name := mcpb.SlotName(key)
	for vars.Reserved(name) || d.hasSlot(name) {
		name = "OPTION_" + name
	}
	if option.Multiple {
		d.note(Limited, file, "the setting %s takes a list, but its slot %s holds one value", key, name)
	}
	d.options[key] = name
	d.declare(file, name, optionSlot(key, option), strings.Join(option.Default, ","))
	return name
}

func optionSlot(key string, option mcpb.Option) manifest.Slot {
	description := cmp.Or(strings.TrimSpace(option.Description), strings.TrimSpace(option.Title), key)
	slot := manifest.Slot{Type: manifest.SlotString, Description: shorten(description, maxSlotDescription), Required: option.Required}
	switch {
	case option.Sensitive:
		slot.Type = manifest.SlotSecret
	case option.Type == "number" || option.Type == "boolean":
		slot.Type = manifest.SlotType(option.Type)
	case option.Type == "directory" || option.Type == "file":
		slot.Type = manifest.SlotPath
	case looksSecret(mcpb.SlotName(key)):
		slot.Type = manifest.SlotSecret
	}
	return slot
}

func (d *draft) hasSlot(name string) bool {
	_, declared := d.manifest.Config[name]
	return declared
}

// declare adds a slot, with fallback as its default if that fits its type.
func (d *draft) declare(file, name string, slot manifest.Slot, fallback string) {
	if slot.Type == manifest.SlotPath {
		fallback = mcpb.Replace(fallback, func(name string) (string, bool) {
			if name == "/" || name == "pathSeparator" {
				return "/", true
			}
			return mcpb.HomeVariable(name, "~", "/")
		})
	}
	_, isNumber := as[float64](json.RawMessage(fallback))
	switch {
	case fallback == "":
	case slot.Type == manifest.SlotSecret:
		d.note(Dropped, file, "the default of %s, since a secret has none; set it yourself", name)
	case slot.Type == manifest.SlotNumber && isNumber:
		slot.Default = json.Number(fallback)
	case slot.Type == manifest.SlotBoolean && (fallback == "true" || fallback == "false"):
		slot.Default = fallback == "true"
	case slot.Type == manifest.SlotNumber || slot.Type == manifest.SlotBoolean || strings.Contains(fallback, "${"):
		d.note(Dropped, file, "the default of %s cannot be stated for a %s slot", name, slot.Type)
	default:
		slot.Default = fallback
	}
	d.manifest.Config[name] = slot
}

// optionRefs replaces each ${user_config.key} by a reference to its slot.
func (d *draft) optionRefs(file, text string) string {
	return mcpb.Replace(text, func(name string) (string, bool) {
		key, ok := strings.CutPrefix(name, "user_config.")
		if !ok {
			return "", false
		}
		return slotRef(d.declareOption(file, key, mcpb.Option{})), true
	})
}

// bodyOptions fills declared settings into Markdown. A secret is kept from the model, as in Claude Code.
func (d *draft) bodyOptions(file, body string) string {
	return mcpb.Replace(body, func(name string) (string, bool) {
		key, ok := strings.CutPrefix(name, "user_config.")
		slot, declared := d.options[key]
		if ok && declared && d.manifest.Config[slot].Type == manifest.SlotSecret {
			d.note(Limited, file, "${%s} is a secret, so it is not filled into text that a model reads", name)
			return "", false
		}
		return slotRef(slot), ok && declared
	})
}

var bareVariable = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\$([A-Z][A-Z0-9_]+)\b`) })

// template turns the references in one value of a server's entry into references to slots.
// A value that goes into a credential header is a secret, whatever its name.
func (d *draft) template(file, value string, credential bool) string {
	if d.host == geminiCLI {
		value = bareVariable().ReplaceAllString(geminiVariables(value), "$${$1}")
	}
	return vars.Expand(d.optionRefs(file, value), func(ref vars.Ref) (string, bool) {
		if slot, declared := d.options[ref.Name]; declared && d.host == geminiCLI && !ref.HasDefault {
			return slotRef(slot), true
		}
		if ref.Config || isMachineVariable(ref.Name) || mcpb.SlotName(ref.Name) != ref.Name {
			return "", false
		}
		return slotRef(d.variableSlot(file, ref, credential)), true
	})
}

// variableSlot returns the slot for ${NAME} or ${NAME:-default}, and declares it on first use.
func (d *draft) variableSlot(file string, ref vars.Ref, credential bool) string {
	slot, declared := d.manifest.Config[ref.Name]
	if !declared {
		d.ambient[ref.Name] = true
		slot = manifest.Slot{Type: guessType(ref.Default), Description: fmt.Sprintf("The value of %s for the package's servers.", ref.Name)}
	}
	if slot.Default != nil && ref.HasDefault && fmt.Sprint(slot.Default) != ref.Default {
		d.note(Limited, file, "%s has several defaults; its slot has the first", ref.Name)
	}
	if slot.Default != nil {
		return ref.Name
	}
	if looksSecret(ref.Name) || credential && ref.Default == "" {
		slot.Type = manifest.SlotSecret
	}
	d.declare(file, ref.Name, slot, ref.Default)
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

// looksSecret judges a variable by the words of its name. The last word decides for TOKEN_URL or KEY_FILE.
func looksSecret(name string) bool {
	words := strings.Split(strings.ToUpper(strings.ReplaceAll(name, "-", "_")), "_")
	switch words[len(words)-1] {
	case "FILE", "PATH", "DIR", "ID", "NAME", "TYPE", "MODE", "METHOD", "LIMIT", "HOST", "PORT", "USER", "ENDPOINT", "TTL":
		return false
	case "URL", "URI": // those of databases and webhooks hold credentials
		return slices.ContainsFunc(words, func(word string) bool {
			return slices.Contains([]string{"DATABASE", "DB", "POSTGRES", "MYSQL", "MONGO", "MONGODB", "REDIS", "WEBHOOK"}, word)
		})
	}
	return strings.HasSuffix(name, "CONNECTION_STRING") || slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains([]string{"KEY", "PAT", "PASS", "PWD", "AUTH", "AUTHORIZATION", "BEARER", "CREDENTIAL", "COOKIE", "DSN", "JWT"}, word) ||
			word == "CREDENTIALS" && !slices.Contains(words, "APPLICATION") ||
			slices.ContainsFunc([]string{"TOKEN", "SECRET", "PASSWORD", "PASSWD", "PASSPHRASE", "APIKEY"}, func(end string) bool {
				return strings.HasSuffix(word, end)
			})
	})
}

// isMachineVariable recognises what the machine or the launcher sets, and no user should be asked for.
func isMachineVariable(name string) bool {
	switch name {
	case "USERNAME", "HOSTNAME", "HOMEDRIVE", "HOMEPATH", "PROGRAMFILES", "PROGRAMDATA", "UID", "LANG", "TERM", "TZ", "EDITOR", "DISPLAY",
		"WAYLAND_DISPLAY", "SSH_AUTH_SOCK", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "ALL_PROXY", "SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS",
		"JAVA_HOME", "GOPATH", "GOROOT", "CARGO_HOME", "VIRTUAL_ENV", "KUBECONFIG", "DOCKER_HOST",
		"CLAUDE_PLUGIN_DATA", "CLAUDE_CONFIG_DIR", "CLAUDE_SESSION_ID":
		return true
	}
	return vars.Reserved(name) || strings.HasPrefix(name, "LC_")
}

func (d *draft) reportSlots() {
	for _, name := range sortedKeys(d.manifest.Config) {
		slot := d.manifest.Config[name]
		need := "optional"
		switch {
		case slot.Default != nil:
			need = "has a default"
		case slot.Required:
			need = "required"
		}
		about := fmt.Sprintf("%s (%s, %s)", name, slot.Type, need)
		how := fmt.Sprintf("set it with `ccpkg config set %s %s`", d.manifest.Name, name)
		if d.ambient[name] {
			about += " replaces the environment variable"
			if slot.Type == manifest.SlotSecret {
				how += ", or install with `--secret-store env` to keep reading that"
			}
		}
		d.note(Setting, manifest.FileName, "%s; %s", about, how)
	}
}
