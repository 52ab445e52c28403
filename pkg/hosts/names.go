package hosts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const notInKey = `[^A-Za-z0-9_-]`

// flatKey names a package's server on a host that has one namespace for all.
func flatKey(pkg, key string) string { return pkg + "-" + pattern(notInKey).ReplaceAllString(key, "-") }

// flatName returns PACKAGE-NAME, made unique: "a-b" with "c" and "a" with "b-c" would be the same.
func (b *builder) flatName(kind, name string, names func(wiring.Neighbour) []string) string {
	flat := flatKey(b.name, name)
	for _, other := range b.Earlier {
		if other.Name != b.name && strings.HasPrefix(flat, other.Name+"-") &&
			slices.ContainsFunc(names(other), func(theirs string) bool { return flatKey(other.Name, theirs) == flat }) {
			renamed := b.name + "-" + strings.TrimPrefix(flat, b.name)
			b.warn(kind+" "+name, "",
				fmt.Sprintf("package %s already has the name %s, so it is called %s", other.Name, flat, renamed))
			return renamed
		}
	}
	return flat
}

// longestSkillName is the limit of the Agent Skills specification.
const longestSkillName = 64

func (b *builder) flatSkill(skill manifest.Document) string {
	flat := b.flatName(kindSkill, skill.Name, func(n wiring.Neighbour) []string { return n.Skills })
	return shortened(flat, longestSkillName)
}

func (b *builder) flatAgent(agent manifest.Document) string {
	return b.flatName(kindAgent, agent.Name, func(n wiring.Neighbour) []string { return n.Agents })
}

// shortened fits a name into a host's limit, and keeps it unique.
func shortened(name string, limit int) string {
	if len(name) <= limit {
		return name
	}
	mark := "-" + state.ShortHash(name)[:5]
	return strings.TrimRight(name[:limit-len(mark)], "-") + mark
}

// unique renames a skill or a command whose name an earlier package has too, for a host that would drop it silently.
func (b *builder) unique(kind string, doc manifest.Document) manifest.Document {
	for _, other := range b.Earlier {
		if other.Name != b.name && slices.Contains(slices.Concat(other.Commands, other.Skills), doc.Name) {
			renamed := b.name + "-" + doc.Name
			b.warn(label(kind, doc), doc.File,
				fmt.Sprintf("package %s has that name too, so it is /%s:%s", other.Name, b.name, renamed))
			doc.Name = renamed
			break
		}
	}
	return doc
}

// flatKeys returns both names that flatName can give a server, each followed by separator.
func flatKeys(separator string) func(pkg, key string) []string {
	return func(pkg, key string) []string {
		return []string{flatKey(pkg, key) + separator, flatKey(pkg+"-", key) + separator}
	}
}

// besideSkills renames a command that has the name of one of the package's skills, on a host where one
// would hide the other.
func (b *builder) besideSkills(command manifest.Document) manifest.Document {
	for _, skill := range b.Package.Skills {
		if skill.Name == command.Name && skill.Hosts.Includes(b.host.ID) {
			b.warn(label(kindCommand, command), command.File,
				"a skill has the same name, so it is called "+command.Name+"-command")
			command.Name += "-command"
			break
		}
	}
	return command
}
