package manifest

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/scan"
)

// survey is what Load notices on its way that only Lint reports.
type survey struct {
	findings   Findings
	hazards    Findings                             // apart, so that no number of lesser findings can crowd them out
	searched   map[string]bool                      // files searched for hidden characters; true if any were found
	unused     map[string]func() (line, column int) // slots that nothing refers to, with their place in the manifest
	components func() (line, column int)            // the place of the manifest's list
	scripts    []string                             // files that hooks name
	incomplete bool                                 // a remote component or a bundle may use any slot
}

func newSurvey() survey {
	return survey{searched: map[string]bool{}, unused: map[string]func() (int, int){}}
}

const fixHidden = "remove it, or pass --allow " + CodeHiddenUnicode + " if it is meant to be there"

func hiddenMessage(hit scan.Hit) string {
	return "the text has " + hit.What + ", so a model may read what a person does not see"
}

func (p place) lintHidden(hit scan.Hit) {
	p.loader.pkg.survey.searched[p.file] = true
	p.report(&p.loader.pkg.survey.hazards, SeverityError, CodeHiddenUnicode, hiddenMessage(hit), fixHidden)
}

func (l *loader) surveyText(file, content string) {
	l.pkg.survey.searched[file] = false
	for _, hit := range scan.HiddenIn(content) {
		l.at(file, hit.Line).lintHidden(hit)
	}
}

// surveyHeader finds hidden characters that are written as YAML escapes.
func (l *loader) surveyHeader(h header) {
	if l.pkg.survey.searched[h.file] {
		return
	}
	if h.node.Style&yaml.DoubleQuotedStyle != 0 {
		h.lintDecoded(h.node.Value)
	}
	for _, node := range h.node.Content {
		if node.Kind != yaml.AliasNode {
			l.surveyHeader(h.of(node))
		}
	}
}

// surveyJSON searches decoded strings, since JSON can spell any character as an escape.
func (l *loader) surveyJSON(root value) {
	l.pkg.survey.searched[root.file] = false
	for node := range root.node.All() {
		root.atOffset(node.Offset).lintDecoded(node.Key + node.Text)
	}
}

func (p place) lintDecoded(s string) {
	if !strings.ContainsFunc(s, func(r rune) bool { return r > 0x7f }) {
		return
	}
	if hits := scan.HiddenIn(s); len(hits) > 0 {
		p.lintHidden(hits[0])
	}
}
