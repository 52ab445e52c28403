package hosts

import "slices"

// The kinds of component, as reports name them.
const (
	kindSkill        = "skill"
	kindAgent        = "agent"
	kindCommand      = "command"
	kindHook         = "hook"
	kindMCP          = "MCP server"
	kindLSP          = "LSP server"
	kindInstructions = "instructions"
)

// builder collects one package's output for one host. It keeps the first error.
type builder struct {
	Input
	host Host
	name string
	out  Output
	err  error
}

func newBuilder(host Host, in Input) *builder {
	return &builder{Input: in, host: host, name: in.Package.Name, out: Output{Report: Report{Installed: map[string]int{}}}}
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) count(kind string) { b.out.Report.Installed[kind]++ }

func (b *builder) skip(component, file, reason string) {
	b.out.Report.Skipped = appendNew(b.out.Report.Skipped, Remark{component, file, reason})
}

func (b *builder) warn(component, file, reason string) {
	b.out.Report.Warnings = appendNew(b.out.Report.Warnings, Remark{component, file, reason})
}

func appendNew(remarks []Remark, remark Remark) []Remark {
	if slices.Contains(remarks, remark) {
		return remarks
	}
	return append(remarks, remark)
}

func (b *builder) next(step string) { b.out.Report.Next = append(b.out.Report.Next, step) }

func (b *builder) addTree(tree Tree) {
	if len(tree.Files) > 0 {
		b.out.Trees = append(b.out.Trees, tree)
	}
}

func (b *builder) addEdit(edits ...Edit) { b.out.Edits = append(b.out.Edits, edits...) }

// own returns the empty folder that ccpkg keeps for this package and host.
func (b *builder) own() Tree { return Tree{Dir: b.generated(b.host.ID, b.name)} }
