package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
)

// note is something that needs the user's attention, and what it is about. Any of the lists may be empty.
type note struct {
	packages, hosts, components []string
	text                        string
	alike                       []note // the others that it stands for
}

// heldWarnings keeps warnings back until a question or the summary, so that equal ones can be counted.
type heldWarnings struct {
	mu    sync.Mutex
	notes []note
}

// holdWarning takes a message that starts with "NAME: " to be about that package.
func (a *app) holdWarning(message string) {
	if strings.HasPrefix(message, "waiting ") { // it explains a pause
		a.Warn(message)
		return
	}
	n := note{text: message}
	if name, text, found := strings.Cut(message, ": "); found && !strings.ContainsAny(name, ` /\`) {
		n = note{packages: []string{name}, text: strings.Replace(text, ": warning: ", ": ", 1)} // a finding says it too
	}
	a.held.mu.Lock()
	defer a.held.mu.Unlock()
	a.held.notes = append(a.held.notes, n)
}

func (a *app) releaseWarnings() {
	a.held.mu.Lock()
	defer a.held.mu.Unlock()
	for _, line := range noteLines(a.held.notes, a.verbose) {
		a.Warn(line)
	}
	a.held.notes = nil
}

// noteLines says each thing once. Unless verbose, it also counts packages, and notes that differ only in names.
func noteLines(notes []note, verbose bool) (lines []string) {
	notes = merge(notes, func(n note) string { return fmt.Sprint(n.packages, n.hosts, n.text) })
	notes = merge(notes, func(n note) string { return fmt.Sprint(n.packages, n.components, n.text) })
	if !verbose {
		notes = foldAlike(merge(notes, func(n note) string { return fmt.Sprint(n.hosts, n.text) }))
	}
	for _, n := range notes {
		lines = append(lines, n.line(verbose))
	}
	return lines
}

// merge makes one note of all that have the same key.
func merge(notes []note, key func(note) string) (merged []note) {
	for _, group := range groupBy(notes, key) {
		all := note{text: group[0].text}
		for _, n := range group {
			all.packages = append(all.packages, n.packages...)
			all.hosts = append(all.hosts, n.hosts...)
			all.components = append(all.components, n.components...)
		}
		all.packages, all.hosts, all.components = distinct(all.packages), distinct(all.hosts), distinct(all.components)
		merged = append(merged, all)
	}
	return merged
}

// foldAlike lets the first of many notes stand for those that differ from it only in names.
// It is slower to fold what is about a lone package or about none, since those details are likely to be read.
func foldAlike(notes []note) (folded []note) {
	several := len(packagesOf(notes)) > 1
	ordinary := regexp.MustCompile(`^[a-z]+[,;:]?$`)
	for _, group := range groupBy(notes, func(n note) string { return n.shape(ordinary) }) {
		most := 8
		if several && len(group[0].packages) > 0 {
			most = 3
		}
		if len(group) > most {
			group[0].alike, group = group[1:], group[:1]
		}
		folded = append(folded, group...)
	}
	return folded
}

func packagesOf(notes []note) []string {
	return distinct(slices.Concat(each(notes, func(n note) []string { return n.packages })...))
}

// shape is a note's text without its names, paths and numbers.
func (n note) shape(ordinary *regexp.Regexp) string {
	return strings.Join(slices.DeleteFunc(strings.Fields(n.text), func(word string) bool {
		return !ordinary.MatchString(word) || slices.Contains(n.packages, word)
	}), " ")
}

func (n note) line(verbose bool) string {
	subject, components := term.Some(n.packages), term.Some(n.components)
	if verbose {
		components = strings.Join(n.components, ", ")
	} else if len(n.packages) > 1 && len(n.components) > 2 {
		components = ""
	}
	if len(n.hosts) > 0 {
		subject += " on " + strings.Join(n.hosts, ", ")
	}
	parts := slices.DeleteFunc([]string{subject, components}, func(part string) bool { return part == "" })
	line := strings.Join(append(parts, n.text), ": ")
	if others := packagesOf(n.alike); len(others) > 0 && !slices.Equal(others, n.packages) {
		line += fmt.Sprintf(" (the like for %s; --verbose lists all)", term.Some(others))
	} else if len(n.alike) > 0 {
		line += fmt.Sprintf(" (and %d more like it; --verbose lists all)", len(n.alike))
	}
	if cmp.Or(subject, components) == "" {
		return line // ours alone, and it may list files on lines of their own
	}
	return term.OneLine(line)
}

// groupBy keeps the order in which keys first appear.
func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	at := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := at[k]; !seen {
			at[k], groups = len(groups), append(groups, nil)
		}
		groups[at[k]] = append(groups[at[k]], item)
	}
	return groups
}

// each returns what get gives for every item.
func each[In, Out any](items []In, get func(In) Out) []Out {
	all := make([]Out, len(items))
	for i, item := range items {
		all[i] = get(item)
	}
	return all
}

func distinct(texts []string) []string {
	return each(groupBy(texts, func(text string) string { return text }), func(same []string) string { return same[0] })
}
