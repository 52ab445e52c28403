package wiring

import "github.com/ccpkg/ccpkg/pkg/manifest"

// Standalone is a package in the terms of a host whose own installer takes it, on a machine without ccpkg.
type Standalone struct {
	Texts        []Text
	Instructions string     // unless they are among Texts
	Events       [][]string // the host's for each of the package's hooks; none for one that it cannot run
	ServerKey    func(key string) string
}

// Text is a skill, an agent, a command or a rule in the host's dialect.
type Text struct {
	Source manifest.Document
	Path   string // in the plugin
	Data   []byte
}

// RootPlaceholder stands for the plugin's folder in text where the host fills in nothing.
const RootPlaceholder = "PLUGIN_FOLDER"
