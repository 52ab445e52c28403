package relay

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
)

const annotation = "x-mcp-header"

// mirror adds the headers that repeat parts of a modern message for gateways.
func mirror(header http.Header, m message, parameters http.Header) {
	if m.isResponse() {
		return
	}
	header.Set("Mcp-Method", m.method)
	var name json.RawMessage
	switch m.method {
	case methodCallTool, "prompts/get":
		name = m.params["name"]
	case "resources/read":
		name = m.params["uri"]
	case "tasks/get", "tasks/update", "tasks/cancel":
		name = m.params["taskId"]
	}
	if value, ok := headerValue(name); ok {
		header.Set("Mcp-Name", value)
	}
	maps.Copy(header, parameters)
}

// headerValue encodes a string, a number or a boolean.
func headerValue(value json.RawMessage) (string, bool) {
	const prefix, suffix = "=?base64?", "?="
	switch {
	case present(value) == nil || value[0] == '{' || value[0] == '[':
		return "", false
	case value[0] != '"':
		return decimal(value), true
	}
	s := text(value)
	unsafe := strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) || strings.TrimSpace(s) != s
	if unsafe || strings.HasPrefix(s, prefix) && strings.HasSuffix(s, suffix) {
		s = prefix + base64.StdEncoding.EncodeToString([]byte(s)) + suffix
	}
	return s, true
}

// markedParameters maps a header's name to the path of the argument that it mirrors.
type markedParameters map[string][]string

func (p markedParameters) headers(arguments json.RawMessage) http.Header {
	header := http.Header{}
	for name, path := range p {
		value := arguments
		for _, step := range path {
			value = members(value)[step]
		}
		if encoded, ok := headerValue(value); ok {
			header.Set(name, encoded)
		}
	}
	return header
}

// collect adds a schema's annotations. path leads to it; direct says that it does so through "properties" alone.
func (p markedParameters) collect(schema any, path []string, direct bool) error {
	if list, ok := schema.([]any); ok {
		for _, element := range list {
			if err := p.collect(element, nil, false); err != nil {
				return err
			}
		}
	}
	keywords, _ := schema.(map[string]any)
	for keyword, value := range keywords {
		var err error
		switch keyword {
		case annotation:
			if !direct || len(path) == 0 {
				return errors.New(annotation + " marks something other than a property")
			}
			err = p.add(value, keywords["type"], path)
		case "properties", "patternProperties", "dependentSchemas", "dependencies", "$defs", "definitions":
			named, _ := value.(map[string]any)
			for name, inner := range named {
				err = errors.Join(err, p.collect(inner, append(slices.Clip(path), name), direct && keyword == "properties"))
			}
		case "items", "prefixItems", "additionalItems", "unevaluatedItems", "contains", "contentSchema",
			"additionalProperties", "unevaluatedProperties", "propertyNames",
			"allOf", "anyOf", "oneOf", "not", "if", "then", "else":
			err = p.collect(value, nil, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p markedParameters) add(mark, types any, path []string) error {
	name, _ := mark.(string)
	header := http.CanonicalHeaderKey("Mcp-Param-" + name)
	switch {
	case name == "" || strings.ContainsFunc(name, isNoTokenCharacter):
		return fmt.Errorf("%s %s is no header name", annotation, encode(mark))
	case p[header] != nil:
		return fmt.Errorf("%s %q is used twice", annotation, name)
	case !isPrimitive(types):
		return fmt.Errorf("%s %q marks what is no string, integer or boolean", annotation, name)
	}
	p[header] = path
	return nil
}

func isNoTokenCharacter(r rune) bool {
	return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
}

// isPrimitive accepts a type that a header can hold, or a list of such types that may also allow null.
func isPrimitive(types any) bool {
	list, ok := types.([]any)
	if !ok {
		return types == "string" || types == "integer" || types == "boolean"
	}
	other := func(one any) bool { return one != "null" && !isPrimitive(one) }
	return slices.ContainsFunc(list, isPrimitive) && !slices.ContainsFunc(list, other)
}
