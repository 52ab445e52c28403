package convert

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// document is a Markdown file with frontmatter. Its header stays as written until a field changes.
type document struct {
	file   string
	fields []frontmatter.Field
	header string // with its fences; empty once it must be rendered anew
	body   string
}

// readDocument returns nil, and reports it, for a file that is not text.
func (d *draft) readDocument(file string) *document {
	content, ok := d.readText(file)
	if !ok {
		return nil
	}
	header, body, _ := frontmatter.Split(content)
	doc := &document{file: file, body: body}
	node, err := frontmatter.Parse(header)
	if err != nil {
		doc.salvage(header)
	} else {
		doc.setAll(node)
	}
	if err == nil && yaml.Unmarshal([]byte(header), new(map[string]any)) == nil {
		doc.header = strings.TrimLeft(strings.TrimSuffix(content, body), " \t\n")
	} else {
		d.note(Changed, file, "the frontmatter was not valid YAML, and was rewritten")
	}
	return doc
}

func (d *draft) readText(file string) (string, bool) {
	data, err := readDocument(d.fsys, file)
	var content string
	if err == nil {
		content, err = text.Decode(data)
	}
	if err != nil {
		d.note(Dropped, file, "left out of the manifest: %v", err)
	}
	return content, err == nil
}

func (doc *document) setAll(mapping *yaml.Node) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		doc.set(pair[0].Value, frontmatter.Value(pair[1]))
	}
}

var keyLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^([a-z][\w-]*) *:`) })

// salvage reads a header that is no YAML key by key, so that one bad value does not cost an agent its tool list.
func (doc *document) salvage(header string) {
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
			doc.set(key, strings.Trim(strings.Join(strings.Fields(value), " "), `"'[]|> `))
		}
	}
}

func (doc *document) index(key string) int {
	return slices.IndexFunc(doc.fields, func(field frontmatter.Field) bool { return field.Key == key })
}

func (doc *document) get(key string) any {
	if at := doc.index(key); at >= 0 {
		return doc.fields[at].Value
	}
	return nil
}

func (doc *document) text(key string) string { return asText(doc.get(key)) }

func (doc *document) set(key string, value any) {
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

func (doc *document) remove(key string) {
	if at := doc.index(key); at >= 0 {
		doc.fields, doc.header = slices.Delete(doc.fields, at, at+1), ""
	}
}

func (doc *document) bytes() []byte {
	if doc.header != "" {
		return []byte(doc.header + doc.body)
	}
	return frontmatter.Render(doc.fields, doc.body)
}

// asText spells any frontmatter value as one string.
func asText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		return value
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = asText(item)
		}
		return strings.Join(items, ", ")
	}
	return string(jsonfile.Compact(value))
}
