// Package limits holds the size limits that every reader of outside input enforces.
package limits

// The limits. An error for exceeding one names it.
const (
	PackedWarning = 50_000_000 // bytes of archive above which pack and verify warn
	Unpacked      = 2 << 30    // bytes of content, nested bundles included
	Entries       = 100_000    // files in an archive, nested bundles included
	PathBytes     = 1024       // length of one path in an archive
	Document      = 4 << 20    // bytes of a manifest, a template or a component's Markdown
	Nesting       = 64         // depth of folders, and of JSON or YAML values
	RegistryIndex = 256 << 20  // bytes of a registry's index
)
