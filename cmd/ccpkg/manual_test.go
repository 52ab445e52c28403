package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

// manualPages returns the text of the README and of each page under docs, by path.
func manualPages(t *testing.T) map[string]string {
	t.Helper()
	module, pages := os.DirFS("../.."), map[string]string{}
	names, _ := fs.Glob(module, "docs/*.md")
	for _, name := range append(names, "README.md") {
		content, err := fs.ReadFile(module, name)
		if err != nil {
			t.Fatal(err)
		}
		pages[name] = string(content)
	}
	return pages
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		name := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(match[1]), "")
		names = append(names, strings.ReplaceAll(name, " ", "-"))
	}
	return names
}

func TestEveryLinkOfTheManualResolves(t *testing.T) {
	pages := manualPages(t)
	for name, page := range pages {
		for _, link := range regexp.MustCompile(`]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(page, -1) {
			target, anchor := name, link[2]
			if link[1] != "" {
				target = path.Join(path.Dir(name), link[1])
			}
			if _, err := os.Stat("../../" + target); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, target)
			} else if anchor != "" && !slices.Contains(anchors(pages[target]), anchor) {
				t.Errorf("%s links to #%s, which is no heading of %s", name, anchor, target)
			}
		}
		if name != "README.md" && !strings.Contains(pages["README.md"], "]("+name+")") {
			t.Errorf("the README does not link to %s", name)
		}
	}
}

func TestEveryCommandLineOfTheManualParses(t *testing.T) {
	root := &cli.App{Commands: (&app{}).commands()}
	for name, page := range manualPages(t) {
		for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
			if block[2] != "sh" {
				continue
			}
			for _, args := range callsIn(t, block[3]) {
				if _, err := arrange(root, args); err != nil {
					t.Errorf("%s: ccpkg %s: %v", name, strings.Join(args, " "), err)
				}
			}
		}
	}
}
