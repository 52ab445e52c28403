package manifest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// value is a JSON value under validation. It may be absent. Its accessors report a wrong type
// and treat the value as absent, so that one run finds everything.
type value struct {
	place
	node *jsontree.Node // nil if absent
	path string         // as in components.skills[0]
	data []byte         // the whole file
}

// readJSON parses a file that holds one object.
func (l *loader) readJSON(file string) (value, bool) {
	content, ok := l.read(file)
	if !ok {
		return value{}, false
	}
	whole := value{place: l.at(file, 0), data: []byte(content)}
	tree, problems := jsontree.Parse(whole.data)
	for _, problem := range problems {
		code, fix := codeInvalidJSON, "remove it"
		switch problem.Fault {
		case jsontree.Syntax:
			fix = "correct the file"
		case jsontree.Limit:
			code, fix = codeLimitExceeded, "simplify the file"
		case jsontree.DuplicateKey:
			code, fix = codeDuplicateKey, "keep one of them"
		}
		whole.atOffset(problem.Offset).fail(code, problem.Message, fix)
	}
	root := whole.child(tree, "")
	if !root.is(jsontree.Object) {
		return value{}, false
	}
	l.surveyJSON(root)
	return root, true
}

func (v value) atOffset(offset int) place {
	return place{v.loader, v.file, func() (int, int) { return text.Position(v.data, offset) }}
}

func (v value) child(node *jsontree.Node, path string) value {
	if node != nil {
		v.place = v.atOffset(node.Offset)
	}
	v.node, v.path = node, path
	return v
}

// name is how a message refers to the value.
func (v value) name() string {
	if v.path == "" {
		return "the file"
	}
	return quoted(v.path)
}

func (v value) key() string { return v.node.Key }

func (v value) present() bool { return v.node != nil }

func (v value) has(kind jsontree.Kind) bool { return v.node != nil && v.node.Kind == kind }

// is reports whether the value is present and of that kind. Another kind is a finding.
func (v value) is(kind jsontree.Kind) bool {
	if v.present() && !v.has(kind) {
		v.wrongType(string(kind))
	}
	return v.has(kind)
}

func (v value) wrongType(want string) {
	v.fail(codeWrongType, fmt.Sprintf("%s is %s", v.name(), v.node.Kind), "make it "+want)
}

func (v value) memberPath(key string) string {
	const longest = 120
	key = key[:min(len(key), longest)]
	if v.path == "" {
		return key
	}
	return v.path + "." + key
}

// get returns a member, which may be absent.
func (v value) get(key string) value { return v.child(v.node.Get(key), v.memberPath(key)) }

// need returns a member, whose absence is a finding. Example shows what to write.
func (v value) need(key, example string) value {
	member := v.get(key)
	if !member.present() && v.has(jsontree.Object) {
		v.fail(codeMissingField, member.name()+" is required", fmt.Sprintf("add %q: %s", key, example))
	}
	return member
}

// object reports whether the value is an object. A key other than the known ones is a finding.
func (v value) object(known ...string) bool {
	for _, member := range v.members() {
		if v.loader.full() {
			break
		}
		if key := member.key(); !slices.Contains(known, key) && (key != "$schema" || v.path != "") {
			member.fail(codeUnknownKey, "unknown key "+member.name(),
				didYouMean(key, known, "remove it; the keys here are "+strings.Join(known, ", ")))
		}
	}
	return v.has(jsontree.Object)
}

func (v value) members() []value {
	if !v.is(jsontree.Object) {
		return nil
	}
	members := make([]value, len(v.node.Children))
	for i, node := range v.node.Children {
		members[i] = v.child(node, v.memberPath(node.Key))
	}
	return members
}

func (v value) items() []value {
	if !v.is(jsontree.Array) {
		return nil
	}
	items := make([]value, len(v.node.Children))
	for i, node := range v.node.Children {
		items[i] = v.child(node, v.path+"["+strconv.Itoa(i)+"]")
	}
	return items
}

func (v value) text() (string, bool) {
	if !v.is(jsontree.String) {
		return "", false
	}
	return v.node.Text, true
}

// checked returns a string, after check has had its say.
func (v value) checked(check func(v value, text string)) string {
	s, ok := v.text()
	if ok {
		check(v, s)
	}
	return s
}

// list returns the strings of a list, each checked. It is nil only if there is no list.
func (v value) list(check func(v value, text string)) []string {
	if !v.is(jsontree.Array) {
		return nil
	}
	list := []string{}
	for _, item := range v.items() {
		if item.is(jsontree.String) {
			list = append(list, item.checked(check))
		}
	}
	return list
}

// table returns the strings of an object, each checked. It is nil only if there is no object.
func (v value) table(check func(v value, text string)) map[string]string {
	if !v.is(jsontree.Object) {
		return nil
	}
	table := map[string]string{}
	for _, member := range v.members() {
		table[member.key()] = member.checked(check)
	}
	return table
}

func (v value) number() (float64, bool) {
	if !v.is(jsontree.Number) {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(v.node.Raw), 64)
	if err != nil {
		v.fail(codeInvalidValue, v.name()+" is out of range", "use a smaller number")
	}
	return number, err == nil
}

func (v value) boolean() bool { return v.is(jsontree.Bool) && v.node.Raw[0] == 't' }
