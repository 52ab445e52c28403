package hosts

import "strings"

// fileChange is one file's part of an apply_patch call.
type fileChange struct {
	tool          string // Write or Edit
	path          string
	before, after []string
}

// parsePatch splits a patch into a Write for each new file and an Edit for each changed or deleted one.
// A move counts for both its ends, so that a hook which guards a path sees it.
func parsePatch(patch string) []fileChange {
	var changes []fileChange
	current := 0 // the first change that the lines being read belong to
	for line := range strings.Lines(patch) {
		line = strings.TrimRight(line, "\r\n")
		verb, file, _ := strings.Cut(strings.TrimSpace(line), ":") // OpenCode needs no space after it
		switch verb {
		case "*** Add File":
			current, changes = len(changes), append(changes, fileChange{tool: "Write", path: strings.TrimSpace(file)})
		case "*** Update File", "*** Delete File":
			current, changes = len(changes), append(changes, fileChange{tool: "Edit", path: strings.TrimSpace(file)})
		case "*** Move to":
			changes = append(changes, fileChange{tool: "Write", path: strings.TrimSpace(file)})
		default:
			for i := current; i < len(changes); i++ {
				changes[i].addLine(line)
			}
		}
	}
	return changes
}

func (c *fileChange) addLine(line string) {
	if line == "" {
		return
	}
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
