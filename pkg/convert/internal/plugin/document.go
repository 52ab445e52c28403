package plugin

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// Document is a Markdown file with frontmatter. Its header stays as written until a field changes.
type Document struct {
	Origin
	Name   string // the one that its place gives it
	Final  string // a skill's name in the package, unless it is Inline
	Inline bool   // the text is not that of File, so it needs a file of its own
	Broken bool   // its frontmatter could only be read key by key
	Body   string
	fields []frontmatter.Field
	header string // with its fences; empty once it must be rendered anew
}

// ParseDocument reads whatever it can of the content of file.
func ParseDocument(file, content string) *Document {
	header, body, _ := frontmatter.Split(content)
	doc := &Document{Origin: Origin{File: file}, Body: body}
	node, err := frontmatter.Parse(header)
	if doc.Broken = err != nil; doc.Broken {
		doc.salvage(header)
	} else {
		doc.setAll(node)
	}
	if err == nil && yaml.Unmarshal([]byte(header), new(map[string]any)) == nil {
		doc.header = strings.TrimLeft(strings.TrimSuffix(content, body), " \t\n")
	} else {
		doc.Changed(file, "the frontmatter was not valid YAML, and was rewritten")
	}
	return doc
}

func (doc *Document) setAll(mapping *yaml.Node) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		doc.Set(pair[0].Value, frontmatter.Value(pair[1]))
	}
}

var keyLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^([a-z][\w-]*) *:`) })

// salvage reads a header that is no YAML key by key, so that one bad value does not cost an agent its tool list.
func (doc *Document) salvage(header string) {
	keys := keyLine().FindAllStringSubmatchIndex(header, -1)
	for i, at := range keys {
		end := len(header)
		if i+1 < len(keys) {
			end = keys[i+1][0]
		}
		key, value := header[at[2]:at[3]], header[at[1]:end]
		if node, err := frontmatter.Parse(key + ": " + value); err == nil {
			doc.setAll(node)
		} else {
			doc.Set(key, strings.Trim(strings.Join(strings.Fields(value), " "), `"'[]|> `))
		}
	}
}

func (doc *Document) index(key string) int {
	return slices.IndexFunc(doc.fields, func(field frontmatter.Field) bool { return field.Key == key })
}

// Get returns a field, or nil.
func (doc *Document) Get(key string) any {
	if at := doc.index(key); at >= 0 {
		return doc.fields[at].Value
	}
	return nil
}

// Text returns a field of any type as text.
func (doc *Document) Text(key string) string { return AsText(doc.Get(key)) }

// Set adds or replaces a field.
func (doc *Document) Set(key string, value any) {
	at := doc.index(key)
	text, isText := value.(string)
	switch {
	case at >= 0 && isText && doc.fields[at].Value == text:
		return
	case at >= 0:
		doc.fields[at].Value = value
	case key == "name":
		doc.fields = slices.Insert(doc.fields, 0, frontmatter.Field{Key: key, Value: value})
	default:
		doc.fields = append(doc.fields, frontmatter.Field{Key: key, Value: value})
	}
	doc.header = ""
}

// Remove takes a field out.
func (doc *Document) Remove(key string) {
	if at := doc.index(key); at >= 0 {
		doc.fields, doc.header = slices.Delete(doc.fields, at, at+1), ""
	}
}

// Bytes renders the file.
func (doc *Document) Bytes() []byte {
	if doc.header != "" {
		return []byte(doc.header + doc.Body)
	}
	return frontmatter.Render(doc.fields, doc.Body)
}

// AsText spells any frontmatter value as one string.
func AsText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		return value
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = AsText(item)
		}
		return strings.Join(items, ", ")
	}
	return string(jsonfile.Compact(value))
}
