// Package convert turns plugins, extensions, skill folders and MCP bundles into ccpkg packages.
package convert

import (
	"context"
	"errors"
)

// Format is a kind of source that Import reads.
type Format string

// The formats that Import reads.
const (
	FormatPlugin      Format = "Claude Code plugin"
	FormatMarketplace Format = "plugin marketplace"
	FormatExtension   Format = "Gemini CLI extension"
	FormatSkills      Format = "Agent Skills"
	FormatBundle      Format = "MCP bundle"
)

// Detect reports the format of a folder. It reports false for a ccpkg package, and for a folder with nothing known in it.
func Detect(dir string) (Format, bool) { return "", false }

// Import converts source, a folder or an .mcpb file, and returns a report per package.
// A single package is written to outDir, and several to outDir/NAME each.
//
// A marketplace entry that is stored in another repository, or that cannot be converted, does not stop the others:
// its report has no Dir, and has Source or Err instead. If Import returns no error, it wrote at least one package;
// otherwise it wrote nothing.
func Import(ctx context.Context, source, outDir string) ([]Report, error) {
	return nil, errors.ErrUnsupported
}

// Init writes a manifest for the components that dir holds, or a small starting package if it holds none.
// An empty name is taken from the folder. Init never overwrites a file.
func Init(dir, name string) (Report, error) { return Report{}, errors.ErrUnsupported }
