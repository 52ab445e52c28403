package hosts

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

const endOfFile = "*** End of File"

// fileChange is one file's part of an apply_patch call.
type fileChange struct {
	tool          string // Write or Edit
	path          string
	before, after []string

	start, end int  // its lines in the patch
	atEnd      bool // it is anchored at the end of the file
	intricate  bool // a deletion, a move, or a change in several places: its input does not say all of it
}

// parsePatch splits a patch into a Write for each new file and an Edit for each changed or deleted one.
// A move counts for both its ends, so that a hook which guards a path sees it.
func parsePatch(patch string) []fileChange {
	var changes []fileChange
	current := 0 // the first change that the lines being read belong to
	for number, line := range slices.Collect(strings.Lines(patch)) {
		line = strings.TrimRight(line, "\r\n")
		verb, file, _ := strings.Cut(strings.TrimSpace(line), ":") // OpenCode needs no space after it
		change := fileChange{tool: "Write", path: strings.TrimSpace(file), start: number, end: number + 1}
		switch verb {
		case "*** Add File":
			current, changes = len(changes), append(changes, change)
		case "*** Update File", "*** Delete File":
			change.tool, change.intricate = "Edit", verb == "*** Delete File"
			current, changes = len(changes), append(changes, change)
		case "*** Move to":
			changes = append(changes, change)
			changes[current].intricate, changes[len(changes)-1].intricate = true, true
		default:
			for i := current; i < len(changes); i++ {
				changes[i].addLine(number, line)
			}
		}
	}
	return changes
}

func (c *fileChange) addLine(number int, line string) {
	if line == "" || line == "*** End Patch" {
		return
	}
	if strings.HasPrefix(line, "@@") && (line != "@@" || number > c.start+1) {
		c.intricate = true
	}
	if c.tool == "Edit" && len(c.before)+len(c.after) > 0 { // an empty line inside a hunk is context without its space
		blank := make([]string, number-c.end)
		c.before, c.after = append(c.before, blank...), append(c.after, blank...)
	}
	c.end, c.atEnd = number+1, line == endOfFile
	if line[0] == '-' || line[0] == ' ' {
		c.before = append(c.before, line[1:])
	}
	if line[0] == '+' || line[0] == ' ' {
		c.after = append(c.after, line[1:])
	}
}

func (c fileChange) input() map[string]string {
	if c.tool == "Write" {
		return map[string]string{"file_path": c.path, "content": strings.Join(append(c.after, ""), "\n")}
	}
	return map[string]string{
		"file_path":  c.path,
		"old_string": strings.Join(c.before, "\n"),
		"new_string": strings.Join(c.after, "\n"),
	}
}

// replaceChanges returns the patch with each of its changes that has an updated input written anew.
func replaceChanges(patch string, changes []fileChange, updated []object) (string, error) {
	lines := slices.Collect(strings.Lines(patch))
	for i, change := range slices.Backward(changes) {
		input := change.input()
		for key := range input {
			if updated[i][key] != nil {
				input[key] = updated[i].text(key)
			}
		}
		if maps.Equal(input, change.input()) {
			continue
		}
		if change.intricate || strings.ContainsAny(input["file_path"], "\r\n") {
			return "", fmt.Errorf("it cannot be worked into this patch. Make the change again as: %s", jsonfile.Compact(input))
		}
		section := "*** Add File: " + input["file_path"] + "\n" + prefixLines("+", input["content"])
		if change.tool == "Edit" {
			section = "*** Update File: " + input["file_path"] + "\n@@\n" +
				editLines("-", input["old_string"]) + editLines("+", input["new_string"])
		}
		if change.atEnd {
			section += endOfFile + "\n"
		}
		lines = slices.Replace(lines, change.start, change.end, section)
	}
	return strings.Join(lines, ""), nil
}

// editLines is prefixLines for lines that were joined, so that a final line end stands for one more.
func editLines(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefixLines(prefix, text+"\n")
}

func prefixLines(prefix, text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		out.WriteString(prefix + strings.TrimSuffix(line, "\n") + "\n")
	}
	return out.String()
}
