package manifest

import (
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/placeholder"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

func (l *loader) slots(v value) {
	if !v.is(jsontree.Object) {
		return
	}
	l.pkg.Config = map[string]Slot{}
	for _, member := range v.members() {
		name := member.key()
		switch {
		case !consistsOf(name, uppercase+digits+"_") || !consistsOf(name[:1], uppercase):
			member.fail(codeInvalidSlotName, quoted(name)+" is not a valid config name",
				"use capital letters, digits and underscores, starting with a letter, as in API_KEY")
		case vars.Reserved(name):
			member.lint(SeverityWarning, codeReservedSlot,
				"the slot "+quoted(name)+" is named like a variable of the system, so hooks do not receive it", "rename the slot")
		}
		l.pkg.Config[name] = slot(member)
		l.pkg.survey.unused[name] = member.position
	}
}

func slot(v value) Slot {
	name := v.key()
	if !v.object("type", "description", "required", "default", "values") {
		return Slot{}
	}
	s := Slot{
		Type: SlotType(v.need("type", `"string"`).checked(oneOf("secret", "string", "number", "boolean", "enum", "path"))),
		Description: v.need("description", `"What the value is for."`).checked(func(v value, s string) {
			v.checkLength(v.name(), s, maxSlotDescription)
			v.lintPlaceholder(v.name(), s, placeholder.SlotDescription(name))
		}),
		Required: v.get("required").boolean(),
		Values:   v.get("values").list(anyText),
	}
	switch values := v.get("values"); {
	case s.Type != SlotEnum && values.present():
		values.warn(codeIgnoredField, values.name()+" is ignored, because the slot is not an enum",
			`remove it, or set "type" to "enum"`)
	case s.Type == SlotEnum && !values.present():
		v.need("values", `["first", "second"]`)
	case values.has(jsontree.Array) && len(values.node.Children) == 0:
		values.fail(codeInvalidValue, values.name()+" is empty", "list the allowed values")
	}
	s.Default = slotDefault(v.get("default"), s)
	return s
}

func slotDefault(v value, s Slot) (fallback any) {
	want := jsontree.String
	switch s.Type {
	case SlotNumber:
		want = jsontree.Number
	case SlotBoolean:
		want = jsontree.Bool
	case SlotSecret, SlotString, SlotEnum, SlotPath:
	default:
		return nil
	}
	switch {
	case !v.present():
	case !v.has(want):
		v.fail(codeInvalidDefault, v.name()+" is "+string(v.node.Kind)+", which does not fit the type "+string(s.Type),
			"make it "+string(want))
	case s.Type == SlotSecret && v.node.Text != "":
		v.fail(codeSecretDefault, v.name()+" would put a secret into the package",
			"remove the default; users supply secrets when they install")
	case s.Type == SlotEnum && len(s.Values) > 0 && !slices.Contains(s.Values, v.node.Text):
		v.fail(codeInvalidDefault, v.name()+" is not among the slot's values",
			didYouMean(v.node.Text, s.Values, `use one of them, or add it to "values"`))
	default:
		if s.Type == SlotNumber {
			v.number()
		}
		_ = decodeExact(v.node.Raw, &fallback) // it parsed already
	}
	return fallback
}

// useSlot notes a reference to a slot, and reports whether the manifest declares it.
func (l *loader) useSlot(name string) (Slot, bool) {
	delete(l.pkg.survey.unused, name)
	slot, declared := l.pkg.Config[name]
	return slot, declared
}

func (l *loader) fixUndeclared(name string) string {
	const fix, maxCompared = `declare it under "config" in manifest.json`, 200
	if len(l.pkg.Config) > maxCompared || len(l.findings)+len(l.pkg.survey.findings) > maxFindings {
		return fix
	}
	return didYouMean(name, slices.Sorted(maps.Keys(l.pkg.Config)), fix)
}

// template checks a string of a server or a hook, in which every ${config.X} must be declared.
func template(v value, s string) {
	found := 0
	for _, ref := range vars.All(s) {
		if !ref.Config {
			continue
		}
		found++
		if _, declared := v.loader.useSlot(ref.Name); !declared {
			v.fail(codeUndeclaredSlot, "${config."+ref.Name+"} names no config slot", v.loader.fixUndeclared(ref.Name))
		}
	}
	if strings.Count(s, vars.ConfigPrefix) > found {
		v.fail(codeUndeclaredSlot, v.name()+" has a malformed config reference",
			"write ${config.NAME}; a default belongs in the manifest")
	}
	if strings.ContainsRune(s, 0) {
		v.fail(codeInvalidValue, v.name()+" holds a NUL character", "remove it")
	}
}

// bodyReferences checks the references in Markdown, which a model reads and a host keeps in a file.
func (l *loader) bodyReferences(file, content string) {
	line, counted := 1, 0
	for span, ref := range vars.All(content) {
		if !ref.Config {
			continue
		}
		line, counted = line+strings.Count(content[counted:span.Start], "\n"), span.Start
		at, written := l.at(file, line), "${config."+ref.Name+"}"
		switch slot, declared := l.useSlot(ref.Name); {
		case !declared:
			at.lint(SeverityNote, codeUndeclaredSlot, written+" names no config slot, and stays as written",
				l.fixUndeclared(ref.Name))
		case slot.Type == SlotSecret:
			at.fail(codeSecretInBody, written+" is a secret, which would be written to a file and sent to the model",
				"use it in a server or a hook instead")
		}
	}
}
